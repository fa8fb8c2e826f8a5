"""The model: data costs, and a prior along every row and column."""

import numpy as np

from engine.arrays import Array, Bytes, Floats
from engine.memory import require_memory
from engine.model import Model, ModelBuilder
from engine.model.grid import FOUR_NEIGHBOURS, grid_scopes
from engine.problems.pixels import neighbour_differences
from engine.problems.stereo.census import guide_of
from engine.problems.stereo.options import PRIOR_DEFAULTS, StereoOptions

#: The colour difference, in grey levels, at which an edge has 63% of its effect.
_EDGE_SCALE, _SLANTED_EDGE_SCALE = 20.0, 10.0
#: More disparities mean steeper surfaces, above all floors, and higher jumps. So between these
#: counts the slanted prior's weight, its cap, and its weight down the columns change.
_COUNTS, _SLANTED = (20, 64), ((0.65, 0.2), (3.0, 16.0), (1.0, 0.6))
_SECOND_DIFFERENCE = (1, -2, 1)


def prior_settings(options: StereoOptions, count: int) -> tuple[float, float, float]:
    """The smoothness, the cap, and the share of the smoothness that holds down the columns."""
    if options.prior == "slanted":
        logs = (np.interp(np.log(count), np.log(_COUNTS), np.log(ends)) for ends in _SLANTED)
        smoothness, cap, upright = (float(f"{np.exp(each):.2g}") for each in logs)
    else:
        smoothness, cap, upright = *PRIOR_DEFAULTS[options.prior], 1.0
    smoothness = smoothness if options.smoothness is None else options.smoothness
    return smoothness, options.cap or cap, upright


def stereo_model(
    costs: Array, unit: float, image: Bytes, options: StereoOptions, proposals: Floats | None
) -> Model:
    """`costs` are in `unit`s. `proposals` is each label's disparity if that is not its number."""
    smoothness, cap, upright = prior_settings(options, costs.shape[2])
    edge_scale = _EDGE_SCALE
    if options.prior == "slanted":
        image, edge_scale = guide_of(image), _SLANTED_EDGE_SCALE
    height, width, count = costs.shape
    builder = ModelBuilder(np.full(height * width, count), grid=(height, width))
    for y, row in enumerate(costs):  # a copy of them all would be as large as the model
        builder.add_unary(np.arange(y * width, (y + 1) * width), row / unit)
    span = 3 if options.prior in ("curvature", "proposals") else 2
    if proposals is not None:
        builder.set_label_values(proposals)
    for down, right in FOUR_NEIGHBOURS:
        scopes = grid_scopes(image.shape[:2], *[(k * down, k * right) for k in range(span)])
        edges = np.abs(neighbour_differences(image, down, right)).max(axis=2)
        if span == 3:
            edges = np.maximum(edges[down:, right:], edges[: -down or None, : -right or None])
        weights = smoothness * (1 + options.contrast * np.expm1(-edges.reshape(-1) / edge_scale))
        weights *= upright if down else 1
        if options.prior == "potts":
            builder.add_potts(scopes, weights)
        elif options.prior == "proposals":
            builder.add_computed(scopes, _SECOND_DIFFERENCE, cap, weights)
        elif options.prior == "curvature":
            builder.add_pattern(scopes, *curvature_pattern(count, cap), cap, weights)
        else:
            builder.add_truncated(scopes, cap, weights, 1 + (options.prior != "truncated-linear"))
    return builder.build()


def curvature_pattern(count: int, cap: float) -> tuple[Array, Array]:
    """The triples (a, b, c) with |a − 2b + c| below the cap, and that value for each."""
    reach = min(int(np.ceil(cap)) - 1, 2 * count)
    require_memory(300 * count**2 * (reach + 1), "The curvature prior", "Use fewer labels.")
    a, b, bend = np.meshgrid(*[np.arange(count)] * 2, np.arange(-reach, reach + 1), indexing="ij")
    c = 2 * b - a + bend
    inside = (c >= 0) & (c < count)
    return np.stack([a, b, c], axis=-1)[inside], np.abs(bend[inside])
