"""Segmentation: reading scribbles, painting, the model's constraints, exports and accuracy."""

import io

import numpy as np
import pytest
from PIL import Image, ImageDraw, ImageFilter
from scipy.sparse import csgraph, dok_array
from scipy.stats import multivariate_normal

import engine
from benchmarks.segmentation import HELD_OUT, overlap, read_cases, segmented
from engine.errors import InputError
from engine.formats.images import read_rgba, write_image
from engine.kernels.geodesics import spread_distances, step_lengths
from engine.problems.declarations import Gesture, Sight
from engine.problems.registry import PROBLEMS
from engine.problems.segmentation import SAMPLES, mixtures
from engine.problems.segmentation.generated import BlockOptions, Blocks
from engine.problems.segmentation.options import Display, SegmentOptions
from engine.problems.segmentation.problem import Segmentation
from engine.problems.segmentation.scribbles import read_strokes


def disc(zoom=1):
    y, x = (np.indices((60 * zoom, 80 * zoom)) + 0.5) / zoom
    inside = np.hypot(x - 40, y - 30) < 18
    noise = np.random.default_rng(0).integers(0, 30, (*inside.shape, 3))
    return (np.where(inside[..., None], (200, 80, 40), (40, 90, 160)) + noise).astype("u1"), inside


def edited(problem, tool, path=(), **details):
    gesture = Gesture(tool, "regions", path=np.reshape(path, (-1, 2)).astype(float), **details)
    return Segmentation(problem.edit(gesture), problem.options)


def painted(zoom=1, **options):
    problem = Segmentation({"image": disc(zoom)[0]}, SegmentOptions(scale=1 / zoom, **options))
    problem = edited(problem, "brush", [(5, 5), (70, 5)], label=0)
    return edited(problem, "brush", [(35, 30), (45, 30)], label=1)


def solve(problem):
    return engine.solve(problem.task, problem.solver).labels


def scribbles(colours, ground=(0, 0, 0, 255), width=5, zoom=1):
    image = Image.new("RGBA", (120 * zoom, 90 * zoom), ground)
    for k, colour in enumerate(colours):
        path = [zoom * v for v in (10, 10 + 22 * k, 110, 25 + 22 * k)]
        ImageDraw.Draw(image).line(path, colour, width * zoom)
    return image.resize((120, 90), Image.Resampling.LANCZOS)


def compressed(image):
    file = io.BytesIO()
    image.convert("RGB").save(file, "JPEG", quality=80)
    return Image.open(file).convert("RGBA")


COLOURS = [(0, 0, 255), (0, 200, 0), (255, 0, 0)]
GREYS = [(128, 128, 128), (255, 255, 255)]


@pytest.mark.parametrize(
    ("image", "colours"),
    [
        (scribbles(COLOURS), COLOURS),
        (scribbles(COLOURS, zoom=4), COLOURS),
        (scribbles(COLOURS, width=1, zoom=4), COLOURS),
        (scribbles(COLOURS, (255, 255, 255, 0), zoom=4), COLOURS),
        (scribbles(COLOURS).filter(ImageFilter.GaussianBlur(1.5)), COLOURS),
        (compressed(scribbles(COLOURS)), COLOURS),
        (scribbles(GREYS, width=9, zoom=4), GREYS),
        (scribbles([(1, 1, 1), (2, 2, 2)]), [(1, 1, 1), (2, 2, 2)]),
    ],
    ids=["crisp", "smooth", "thin", "clear", "blurred", "jpeg", "greys", "indices"],
)
def test_each_colour_is_one_label_however_soft_its_edges(image, colours):
    strokes, palette = read_strokes(np.asarray(image))
    assert len(palette) == len(colours)
    for label, colour in enumerate(palette):
        k = np.linalg.norm(np.subtract(colours, colour), axis=1).argmin()
        rows, columns = np.nonzero(strokes == label + 1)
        assert len(rows) > 40
        assert np.abs(rows - (10 + 22 * k + 0.15 * (columns - 10))).max() < 6
    assert palette.tolist() == sorted(palette.tolist())


def test_geodesic_sweeps_reach_dijkstra_s_distances():
    features, steps = np.random.default_rng(0).random((7, 9, 2)), np.empty((7, 9, 4))
    step_lengths(features, 0.1, steps)
    distances = np.full((9, 11), np.inf)
    distances[4, 5] = 0
    spread_distances(steps, distances, 10)
    lengths, places = dok_array((63, 63)), np.array(list(np.ndindex(7, 9)))
    for a, b in np.argwhere(np.abs(places[:, None] - places).max(axis=2) == 1):
        change = features[*places[a]] - features[*places[b]]
        lengths[a, b] = np.linalg.norm([*change, *(0.1 * (places[a] - places[b]))])
    expected = csgraph.dijkstra(lengths.tocsr(), indices=3 * 9 + 4)
    assert distances[1:-1, 1:-1].ravel() == pytest.approx(expected)


def test_a_mixture_recovers_two_gaussians():
    parts = [
        multivariate_normal([60, 80, 200], 90),
        multivariate_normal([200, 90, 40], [40, 90, 200]),
    ]
    colours = np.vstack([part.rvs(n, 0) for part, n in zip(parts, (6000, 2000), strict=True)])
    sample = mixtures.products(colours)
    ratio = mixtures.density(mixtures.fit(sample, 2), sample) / (
        0.75 * parts[0].pdf(colours) + 0.25 * parts[1].pdf(colours)
    )
    assert np.median(np.abs(np.log(ratio))) < 0.1
    weights, means = mixtures.components(mixtures.fit(sample, 2))
    assert np.sort(weights) == pytest.approx([0.25, 0.75], abs=0.01)
    assert means[np.argsort(-weights)] == pytest.approx(np.array([p.mean for p in parts]), abs=1)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"diagonals": False},
        {"superpixels": 0.5},
        {"nearness": "paths"},
        {"rounds": 2},
        {"background": -1},
    ],
)
def test_two_strokes_cut_out_a_disc(options):
    problem = painted(**options)
    assert np.mean(problem.output(solve(problem)) == disc()[1]) > 0.995
    assert (problem.task.order > 2) == ("superpixels" in options)


def test_it_is_incomplete_until_two_labels_are_painted():
    problem = Segmentation({"image": disc()[0]}, SegmentOptions())
    assert "Nothing" in problem.incomplete
    assert np.array_equal(
        problem.picture(problem.views[0], Sight(solve(problem))).layers[0].pixels, disc()[0]
    )
    problem = edited(problem, "brush", [(5, 5)], label=1)
    assert "Only one label" in problem.incomplete
    assert edited(problem, "brush", [(40, 30)], label=0).incomplete is None


def test_strokes_are_hard_and_can_be_erased():
    before = painted()
    against = edited(before, "brush", [(40.5, 20.5)], label=0, radius=0.1)
    assert against.output(solve(against))[20, 40] == 0
    erased = edited(against, "eraser", [(40, 20)], radius=3)
    assert np.array_equal(erased.inputs["strokes"], before.inputs["strokes"])
    assert erased.edit(Gesture("eraser", "regions", path=np.array([[-50.0, 900.0]]))) is None


def test_labels_are_added_and_renamed():
    problem = edited(edited(painted(), "add", text="corner"), "rename", label=1, text="disc")
    assert [name for name, _ in problem.label_swatches().entries] == ["label 0", "disc", "corner"]
    assert problem.prompt(Gesture("rename", "regions", label=2)).text == "corner"
    assert solve(problem).max() == 1
    problem = edited(problem, "brush", [(70, 55), (78, 55)], label=2)
    assert problem.output(solve(problem))[55, 75] == 2


def test_opacity_changes_only_the_tint():
    problem = painted()
    labels = solve(problem)
    for opacity, expected in ((0, disc()[0][50, 5]), (1, problem.label_swatches().entries[0][1])):
        picture = problem.picture(problem.views[0], Sight(labels, display=Display(opacity)))
        assert np.array_equal(picture.layers[0].pixels[50, 5], expected)


def test_a_working_scale_still_exports_at_full_size(tmp_path):
    problem, (image, inside) = painted(zoom=6), disc(6)
    labels = solve(problem)
    output = problem.output(labels)
    assert problem.task.grid == (60, 80)
    assert np.mean(output == inside) > 0.99
    paths = [tmp_path / f"{name}.png" for name in ("mask", "cut", "scribbles", "image")]
    for export, path in zip(problem.exports(), paths, strict=False):
        export.write(path, labels)
    assert np.array_equal(read_strokes(read_rgba(paths[0]))[0] - 1, output)
    assert np.array_equal(read_rgba(paths[1]), np.dstack([image, 255 * output]))
    write_image(paths[3], image)
    again = Segmentation.read({"image": paths[3], "scribbles": paths[2]}, SegmentOptions())
    assert np.array_equal(again["strokes"], problem.inputs["strokes"])
    assert Segmentation.window_options({"image": np.zeros((3000, 4000, 3), "u1")})["scale"] < 0.2


def test_thin_strokes_that_share_a_working_pixel_still_work():
    strokes = np.zeros((60, 80), np.uint8)
    strokes[10, 10], strokes[12, 12] = 1, 2
    problem = Segmentation({"image": disc()[0], "strokes": strokes}, SegmentOptions(scale=0.1))
    assert "working scale" in problem.incomplete


def test_wrong_scribbles_are_explained(tmp_path):
    files = {"image": tmp_path / "photo.png", "scribbles": tmp_path / "marks.png"}
    write_image(files["image"], disc()[0])
    for pixels, message in ((disc(2)[0], "is 160x120, but"), (disc()[0], "like a photograph")):
        write_image(files["scribbles"], pixels)
        with pytest.raises(InputError, match=rf"marks\.png.*{message}"):
            Segmentation.read(files, SegmentOptions())


def test_only_blocks_of_three_labels_pay_for_a_junction():
    paying, free = (Blocks({}, BlockOptions(size=8, junction=cost)).task for cost in (4, 0))
    labels = np.zeros((8, 8), np.int64)
    labels[:, 4:] = 1
    assert paying.energy(labels) == free.energy(labels)
    labels[4:] = 2
    assert paying.energy(labels) == pytest.approx(free.energy(labels) + 4)


@pytest.mark.parametrize("sample", SAMPLES, ids=lambda sample: sample.name)
def test_samples_begin_visibly_wrong_and_draw(sample):
    kind = PROBLEMS[sample.problem]
    problem = kind(sample.inputs(), kind.options_type(**sample.options))
    result = engine.solve(problem.task, sample.solver or problem.solver, iterations=40)
    assert np.mean(result.labels != problem.first_answer()) > 0.05
    assert result.energy < problem.task.energy(problem.first_answer())
    assert len(np.unique(result.labels)) == len(problem.label_swatches().entries)
    assert all(problem.picture(view, Sight(result.labels)).layers for view in problem.views)


def test_mean_overlap_on_the_held_out_grabcut_images(data):
    overlaps = [
        [overlap(segmented(case, start), case.truth) for start in ("sparse", "detailed")]
        for case in read_cases(data, HELD_OUT)
    ]
    assert (np.mean(overlaps, axis=0) >= (0.86, 0.945)).all()
