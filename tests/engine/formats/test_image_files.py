import struct
import zlib

import numpy as np
import pytest
import tifffile
from PIL import Image

from engine import InputError
from engine.formats.images import (
    is_image,
    read_image,
    read_images,
    read_rgba,
    read_values,
    write_image,
    write_pfm,
)
from engine.problems.learning.reading import read_point_set
from engine.problems.stereo.options import StereoOptions
from engine.problems.stereo.problem import Stereo

COLOUR = np.random.default_rng(0).integers(256, size=(5, 7, 3), dtype=np.uint8)
GREY = COLOUR[..., 0]


@pytest.mark.parametrize("suffix", [".PNG", ".bmp", ".tif", ".ppm", ".webp"])
@pytest.mark.parametrize("seed", range(3))
def test_what_is_written_reads_back(tmp_path, suffix, seed):
    rng = np.random.default_rng(seed)
    pixels = rng.integers(256, size=(*rng.integers(1, 20, 2), 3), dtype=np.uint8)
    write_image(path := tmp_path / f"été 1{suffix}", pixels)
    assert np.array_equal(read_image(path), pixels)


@pytest.mark.parametrize("suffix", [".png", ".tif", ".pgm"])
def test_grey_of_8_and_16_bits(tmp_path, suffix):
    for values in (GREY, GREY.astype(np.uint16) * 257):
        write_image(path := tmp_path / f"a{suffix}", values)
        assert np.array_equal(read_values(path), values)
        assert np.array_equal(read_image(path), np.dstack([GREY] * 3))


def chunk(body):
    return struct.pack(">I", len(body) - 4) + body + struct.pack(">I", zlib.crc32(body))


def write_deep_colour(path, values, **options):
    if path.suffix == ".tif":
        tifffile.imwrite(path, values, photometric="rgb", **options)
        return
    header = b"IHDR" + struct.pack(">IIBBBBB", *values.shape[1::-1], 16, 2, 0, 0, 0)
    rows = zlib.compress(b"".join(b"\0" + row.astype(">u2").tobytes() for row in values))
    path.write_bytes(b"\x89PNG\r\n\x1a\n" + chunk(header) + chunk(b"IDAT" + rows) + chunk(b"IEND"))


@pytest.mark.parametrize("bits", [10, 12, 16])
@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("a.png", {}),
        ("a.tif", {}),
        ("a.tif", {"byteorder": ">"}),
        ("a.tif", {"compression": "zlib"}),
    ],
)
def test_deep_colour_keeps_its_low_bits(tmp_path, bits, name, options):
    values = np.round(COLOUR / 255 * (2**bits - 1)).astype(np.uint16)
    write_deep_colour(tmp_path / name, values, **options)
    assert np.array_equal(read_image(tmp_path / name), COLOUR)


def test_images_that_are_compared_share_one_scale(tmp_path):
    dim = GREY.astype(np.uint16) * 16
    bright = dim.copy()
    bright[0, 0] = 4100
    files = {"left": tmp_path / "a.png", "right": tmp_path / "b.png"}
    write_image(files["left"], dim)
    write_image(files["right"], bright)
    expected = np.round(np.array([dim, bright]) / 16383 * 255)
    assert np.array_equal(np.array(read_images([*files.values()]))[..., 0], expected)
    pair = Stereo.read(files, StereoOptions())
    assert np.array_equal([pair[side][..., 0] for side in files], expected)
    assert np.array_equal(read_point_set(tmp_path, "", "")["points"], expected.reshape(2, -1))


def test_a_grey_image_makes_its_colour_partner_grey(tmp_path):
    files = {"left": tmp_path / "a.png", "right": tmp_path / "b.png"}
    write_image(files["left"], COLOUR)
    write_image(files["right"], GREY)
    pair = Stereo.read(files, StereoOptions())
    assert np.abs(pair["left"] - (COLOUR @ [0.299, 0.587, 0.114])[..., None]).max() <= 0.51
    assert np.array_equal(pair["right"], np.dstack([GREY] * 3))


@pytest.mark.parametrize("kind", ["PNG", "JPEG", "BMP", "GIF", "TIFF", "WEBP", "PPM"])
def test_an_image_without_a_suffix_is_told_from_points(tmp_path, kind):
    Image.fromarray(COLOUR).save(tmp_path / "a", kind)
    (tmp_path / "b").write_text("P1 3.5 4\nP2 1 2.5\n")
    assert is_image(tmp_path / "a") and not is_image(tmp_path / "b")


def test_a_tiff_of_doubles_is_refused_as_what_it_is(tmp_path):
    tifffile.imwrite(tmp_path / "a.tif", GREY / 255)
    with pytest.raises(InputError, match="64 bits"):
        read_image(tmp_path / "a.tif")


def test_a_palette_gives_its_greys_and_not_its_indices(tmp_path):
    image = Image.fromarray(GREY).convert("P")
    image.putpalette(np.repeat(np.arange(256)[::-1], 3).tolist())
    image.save(tmp_path / "a.png")
    assert np.array_equal(read_values(tmp_path / "a.png"), 255 - GREY)


def test_cmyk_and_exif_rotation(tmp_path):
    Image.fromarray(COLOUR).convert("CMYK").save(tmp_path / "a.tif")
    exif = Image.Exif()
    exif[0x0112] = 6
    for name in ("b.png", "b.tif"):
        Image.fromarray(np.rot90(COLOUR)).save(tmp_path / name, exif=exif)
    for name in ("a.tif", "b.png", "b.tif"):
        assert np.array_equal(read_image(tmp_path / name), COLOUR)


def test_clear_parts_are_white_in_a_photograph(tmp_path):
    pixels = np.array([[[10, 20, 30, 255], [10, 20, 30, 0], [0, 0, 255, 128]]], np.uint8)
    write_image(tmp_path / "a.png", pixels)
    assert np.array_equal(read_rgba(tmp_path / "a.png"), pixels)
    assert read_image(tmp_path / "a.png").tolist() == [[[10, 20, 30], [255] * 3, [127, 127, 255]]]


def test_float_maps_run_bottom_to_top_and_mark_the_unknown(tmp_path):
    (tmp_path / "a.pfm").write_bytes(b"Pf\r\n2 2\r\n0.5\r\n" + struct.pack(">4f", 1, 2, np.nan, 4))
    values = read_values(tmp_path / "a.pfm")
    assert values.tolist() == [[np.inf, 4], [1, 2]]
    write_pfm(tmp_path / "b.pfm", values)
    np.save(tmp_path / "b.npy", values)
    assert all(np.array_equal(read_values(tmp_path / name), values) for name in ("b.pfm", "b.npy"))


def png_claiming(side):
    header = b"IHDR" + struct.pack(">IIBBBBB", side, side, 8, 0, 0, 0, 0)
    return b"\x89PNG\r\n\x1a\n" + chunk(header) + chunk(b"IDAT" + zlib.compress(b"\0")[:4])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"x,y\n1,2\n", "not a PNG"),
        (png_claiming(10), "damaged"),
        (png_claiming(13_000), "past the limit"),
        (png_claiming(10**6), "past the limit"),
        (b"Pf\n1000000 1000000\n-1\n", "past the limit"),
        (b"Pf\n2 2\n-1\n\0\0\0\0", "1 of its 4 values"),
        (b"P6 1 1 255 abc", "in colour"),
    ],
    ids=lambda value: "",
)
def test_a_bad_image_is_refused(tmp_path, content, message):
    (tmp_path / "a.png").write_bytes(content)
    with pytest.raises(InputError, match=f"a.png: .*{message}"):
        read_values(tmp_path / "a.png")


def test_nan_in_a_photograph_is_refused(tmp_path):
    Image.fromarray(np.float32([[0, np.nan]])).save(tmp_path / "a.tif")
    with pytest.raises(InputError, match="row 0, column 1 is nan"):
        read_image(tmp_path / "a.tif")


def test_the_public_truths(data):
    assert read_values(data / "stereo/motorcycle/disp0GT.pfm").shape == (497, 741)
    truth = read_values(data / "stereo/tsukuba/groundtruth.png")
    assert not (truth % 16).any()
