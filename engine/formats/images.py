"""Reading and writing images, and maps of numbers such as disparities."""

import re
import sys
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from engine.arrays import Array, Bytes, Floats
from engine.errors import InputError
from engine.formats import limits
from engine.formats.files import PathLike, atomic_write, is_npy, parsing, read_npy, reading
from engine.memory import require_memory

if TYPE_CHECKING:
    from PIL.Image import Image

IMAGE_SUFFIXES = (
    *(".png", ".jpg", ".jpeg", ".bmp", ".gif", ".tif", ".tiff", ".webp"),
    *(".pgm", ".ppm", ".pbm", ".pnm"),
)
#: Files that always hold a stereo pair.
PAIR_SUFFIXES = (".mpo", ".jps")

#: Pillow knows many more, and runs other programs for some.
_FORMATS = ("PNG", "JPEG", "BMP", "GIF", "TIFF", "WEBP", "PPM")
_SIGNATURE = re.compile(rb"\x89PNG|\xff\xd8|BM....\0\0|GIF8|II\*\0|MM\0\*|RIFF|P[1-6][\r\n]", re.S)
_DEEP_COLOUR = re.compile(r"(RGB[AX]?;16)([BLN])")
#: Cameras put 10 to 14 bits in 16, and floats often end at 1.
_USUAL_TOPS = (1, 255, 1023, 4095, 16383, 65535)
_PFM_HEADER = re.compile(rb"P([fF])\s+(\d{1,18})\s+(\d{1,18})\s+([-+]?)[\d.][\d.eE+-]*[ \t\r]*\n")


def is_image(path: Path) -> bool:
    """Whether it is named as an image or, with no suffix, begins as one."""
    if path.suffix or not path.is_file():
        return path.suffix.lower() in IMAGE_SUFFIXES
    with reading(path), path.open("rb") as file:
        return bool(_SIGNATURE.match(file.read(16)))


def read_image(path: PathLike) -> Bytes:
    """A photograph as (height, width, 3), upright, with clear parts laid over white."""
    return read_images([path])[0]


def read_images(paths: Sequence[PathLike]) -> list[Bytes]:
    """Photographs that are to be compared. Those of more than 8 bits share one scale."""
    colours, alphas = zip(*map(_channels, paths), strict=True)
    return list(map(_over_white, _eight_bits(colours), alphas))


def read_pair(path: PathLike) -> list[Bytes]:
    """The left and the right view in one file: the pictures of an MPO, or else two halves.

    In a .jps file the right view comes first.
    """
    with reading(path) as file, parsing("an image"):
        first = _opened(file)[0]
        if frame := _second_view(file):
            return [
                np.array(view.convert("RGB")) for view in (first, _opened(file, frame=frame)[0])
            ]
        if (half := first.width // 2) == 0:
            raise InputError("it is too narrow to hold two views. Give the right image too.")
    whole = read_image(path)
    halves = [np.ascontiguousarray(part) for part in (whole[:, :half], whole[:, -half:])]
    return halves[::-1] if Path(path).suffix.lower() == ".jps" else halves


def read_rgba(path: PathLike) -> Bytes:
    """Any image as (height, width, 4), upright."""
    colour, alpha = _channels(path)
    return np.dstack([*_eight_bits([colour]), alpha])


def stored_as(path: PathLike) -> tuple[bool, bool]:
    """Whether an image is stored without colour, and whether with a channel of opacity."""
    with reading(path) as file, parsing("an image"):
        image = _opened(file)[0]
        bands = [band for band in image.getbands() if band != "A"]
        has_grey_palette = (
            bands == ["P"] and not np.ptp(np.asarray(image.convert("RGB")), axis=2).any()
        )
        return (len(bands) == 1 and bands != ["P"]) or has_grey_palette, "A" in image.getbands()


def read_values(path: PathLike) -> Floats:
    """A number per pixel, unscaled, from a grey, palette or 16-bit image, a PFM or a .npy file.

    A palette gives its greys, not its indices. Such maps mark unknown pixels with NaN or ±inf;
    all of those become +inf.
    """
    with reading(path) as file:
        if is_npy(file):
            values = read_npy(file, limits.PIXELS)
        elif (floats := _read_pfm(file)) is not None:
            values = floats
        else:
            with parsing("an image"):
                values = _decoded(file)[0]
        with np.errstate(invalid="ignore"):
            values = np.where(np.isfinite(values), values, np.inf).astype(np.float64)
        if values.ndim == 3 and values.shape[2] in (1, 3):
            if (values != values[..., :1]).any():
                raise InputError("it is in colour. Give a grey image, with one value per pixel.")
            values = values[..., 0]
        if values.ndim != 2 or not values.size:
            raise InputError(f"it has the shape {values.shape}, not (height, width).")
        return np.ascontiguousarray(values)


def write_image(path: PathLike, array: Array) -> None:
    """Write uint8 grey, RGB or RGBA, or uint16 grey, in the format that the suffix names."""
    from PIL import Image

    if (suffix := Path(path).suffix.lower()) not in IMAGE_SUFFIXES:
        raise InputError(f"{path}: an image's name ends in one of {', '.join(IMAGE_SUFFIXES)}.")
    image = Image.fromarray(np.ascontiguousarray(array))
    is_jpeg = suffix in (".jpg", ".jpeg")
    if is_jpeg and image.mode == "RGBA":
        image = image.convert("RGB")
    with atomic_write(path) as temporary:
        image.save(temporary, None, **({"quality": 95} if is_jpeg else {"lossless": True}))


def write_pfm(path: PathLike, array: Array) -> None:
    """Write (height, width) numbers as a little-endian portable float map."""
    height, width = array.shape
    with atomic_write(path) as temporary:
        header = f"Pf\n{width} {height}\n-1.0\n".encode()
        temporary.write_bytes(header + array[::-1].astype("<f4").tobytes())


def _channels(path: PathLike) -> tuple[Array, Bytes]:
    with reading(path) as file, parsing("an image"):
        colour, alpha = _decoded(file)
        if colour.dtype.kind == "f" and not np.isfinite(colour).all():
            row, column, _ = np.argwhere(~np.isfinite(colour))[0]
            found = colour[row, column, 0]
            raise InputError(f"the pixel in row {row}, column {column} is {found}.")
        return colour, alpha


def _decoded(path: Path) -> tuple[Array, Bytes]:
    """The values as stored, (height, width, 1 or 3), and the opacity, (height, width, 1)."""
    image, has_more = _opened(path)
    if image.mode.startswith(("I", "F")):  # deep grey, which Pillow's conversions would clip
        grey = np.asarray(image)[..., None]
        return grey, (grey != image.info.get("transparency", np.nan)) * np.uint8(255)
    if image.has_transparency_data:
        colour, alpha = np.split(np.asarray(image.convert("RGBA")), [3], axis=2)
    else:
        colour = np.array(image.convert("RGB"))
        alpha = np.broadcast_to(np.uint8(255), (*colour.shape[:2], 1))
    if has_more:
        low = np.asarray(_opened(path, low_bytes=True)[0])[..., :3]
        colour = colour.astype(np.uint16) << 8 | low
    return colour, alpha


def _second_view(path: Path) -> int:
    """Which picture of an MPO is as large as the first, or 0. Others are previews or gain maps."""
    from PIL import Image

    with warnings.catch_warnings(action="ignore"), Image.open(path, formats=_FORMATS) as image:
        size = image.size
        for frame in range(1, getattr(image, "n_frames", 1) if image.format == "MPO" else 1):
            image.seek(frame)
            if image.size == size:
                return frame
    return 0


def _opened(path: Path, low_bytes: bool = False, frame: int = 0) -> tuple["Image", bool]:
    """The upright image, and whether it is 16-bit colour, of which Pillow keeps one byte."""
    from PIL import Image, ImageOps

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about large images and odd metadata
            with Image.open(path, formats=_FORMATS) as image:
                if frame:
                    image.seek(frame)
                limits.PIXELS.check(image.width * image.height)
                require_memory(16 * image.width * image.height, "the image", "Scale it down.")
                swapped = [tile._replace(args=_other_byte(tile.args)) for tile in image.tile]
                has_more = swapped != image.tile
                if low_bytes:
                    image.tile = swapped
                return ImageOps.exif_transpose(image), has_more
    except Image.DecompressionBombError:
        raise InputError(f"it is past the limit of {limits.PIXELS.most:,} pixels.") from None
    except Image.UnidentifiedImageError:
        with path.open("rb") as file:
            if file.read(2) in (b"II", b"MM"):
                raise InputError(
                    "it is a damaged TIFF, or one of 64 bits or of floats in colour. "
                    "Save it with 8 or 16 bits."
                ) from None
        raise InputError("it is not a PNG, JPEG, BMP, GIF, TIFF, WebP or PNM image.") from None


def _other_byte(arguments: Any) -> Any:
    """A decoder's arguments, with the opposite byte order if they are for 16-bit colour."""
    if isinstance(arguments, tuple):
        return tuple(map(_other_byte, arguments))
    if not (isinstance(arguments, str) and (found := _DEEP_COLOUR.fullmatch(arguments))):
        return arguments
    is_big = found[2] == "B" or (found[2] == "N" and sys.byteorder == "big")
    return found[1] + ("L" if is_big else "B")


def _eight_bits(images: Sequence[Array]) -> list[Bytes]:
    """RGB. Deep integers are scaled by the least usual range that holds them all; so are floats."""
    ranges: dict[bool, tuple[float, float]] = {}
    for values in (values for values in images if values.dtype != np.uint8):
        low, high = ranges.get(is_float := values.dtype.kind == "f", (0.0, 0.0))
        ranges[is_float] = min(low, float(values.min())), max(high, float(values.max()))
    results = []
    for values in images:
        if values.dtype != np.uint8:
            low, high = ranges[values.dtype.kind == "f"]
            top = next((top for top in _USUAL_TOPS if high <= top), high)
            values = np.round((values.astype(float) - low) * (255 / (top - low))).astype(np.uint8)
        results.append(values if values.shape[2] == 3 else values.repeat(3, axis=2))
    return results


def _over_white(colour: Bytes, alpha: Bytes) -> Bytes:
    if alpha.min() == 255:
        return np.ascontiguousarray(colour)
    return (255 - ((255 - colour).astype(np.uint16) * alpha + 127) // 255).astype(np.uint8)


def _read_pfm(path: Path) -> Array | None:
    """None if it is no PFM file. Only the sign of the scale counts: it gives the byte order."""
    with path.open("rb") as file:
        if not (header := _PFM_HEADER.match(file.read(256))):
            return None
        width, height, channels = int(header[2]), int(header[3]), 1 if header[1] == b"f" else 3
        limits.PIXELS.check(max(width, 1) * max(height, 1))
        count = width * height * channels
        if (found := (path.stat().st_size - header.end()) // 4) < count:
            raise InputError(f"it is cut short: it has {found:,} of its {count:,} values.")
        file.seek(header.end())
        values = np.fromfile(file, "<f4" if header[4] == b"-" else ">f4", count)
    return values.reshape(height, width, channels)[::-1]
