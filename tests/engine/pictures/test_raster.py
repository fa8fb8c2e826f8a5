"""The Pillow renderer puts layers where its transform says."""

import numpy as np
import pytest

from engine.pictures import colours, raster
from engine.pictures.layers import ColourBar, Image, Lines, Picture, Points, Swatches, Texts

RED = colours.rgba(colours.RED)


def test_the_transform_centres_without_stretching():
    view = raster.transform((10, 20, 12, 21), 200, 200)
    assert view.to_pixels([(10, 20), (12, 21)]).tolist() == [[0, 50], [200, 150]]


def test_an_image_is_magnified_pixel_for_pixel():
    pixels = np.random.default_rng(0).integers(0, 255, (3, 4, 3), np.uint8)
    picture = Picture((Image(pixels, origin=(5, 7), pixel_size=2),))
    whole = raster.draw_layers(picture, raster.bounds(picture), 40, 30)
    assert np.array_equal(whole, pixels.repeat(10, axis=0).repeat(10, axis=1))
    assert (raster.draw_layers(picture, (7, 9, 9, 11), 8, 8) == pixels[1, 1]).all()


@pytest.mark.parametrize(
    "layer",
    [
        Points(np.array([[3.0, 1.0], [np.nan, 0.0]]), RED),
        Points(np.tile([3.0, 1.0], (30_000, 1)), RED, size=4),
        Lines(np.array([[[2.0, 1.0], [4.0, 1.0]]]), RED, width=4),
    ],
)
def test_marks_land_where_the_transform_says(layer):
    drawn = raster.draw_layers(Picture((layer,)), (0, 0, 4, 4), 100, 100)
    assert tuple(drawn[25, 75]) == colours.RED
    assert tuple(drawn[75, 25]) != colours.RED


def test_near_points_hide_far_ones_and_z_is_up():
    flat = raster.flatten(Picture((Points(np.array([[0, 0, 1], [0, 0, 0]])),), three_d=True))
    far, near = flat.layers[0].positions
    assert near[1] < far[1]


@pytest.mark.parametrize("legend", [ColourBar("τ", "heat", 0, 1), Swatches((("a", (9, 99, 9)),))])
@pytest.mark.parametrize("dark", [True, False])
def test_the_legend_and_caption_go_under_the_picture(legend, dark):
    layers = (Texts(np.zeros((1, 2)), ("x",)), Points(np.zeros((0, 2))))
    bare = raster.render(Picture(layers), 320, 240, dark)
    full = raster.render(Picture(layers, legend, "A caption."), 320, 240, dark)
    assert full.shape == (240, 320, 3)
    assert np.ptp(bare[-50:], axis=(0, 1)).max() == 0 < np.ptp(full[-50:], axis=(0, 1)).min()
    assert (full[0, 0].mean() < 128) == dark
