"""The view of a move: on a small model its network, and otherwise who takes the offer."""

import dataclasses

import numpy as np

from engine.algorithm import offers
from engine.algorithm.offers import ARCS, CHOICES, OFFER, SINK, SOURCE
from engine.arrays import Array, Bytes, Floats
from engine.pictures import colours
from engine.pictures.flows import CUT_COLOUR, FLOW_KEY, PATH_COLOUR, flow_picture
from engine.pictures.layers import Picture, Points, Swatches
from engine.problems.declarations import Sight, View
from engine.problems.problem import AnyProblem

CUT = View(
    "cut",
    "Cut",
    "The label on offer, and who takes it. A small model shows the network whose minimum cut "
    "decides: innermost steps fill its paths one by one.",
    needs=(OFFER, CHOICES, ARCS),
    shows_state=True,
)

_HOLDER, _DARKEST, _LIGHTEST = colours.SKY, 60, 170
#: A legend has room for the colours of so many labels.
_MOST_SWATCHES = 4


def cut_picture(problem: AnyProblem, sight: Sight) -> Picture | None:
    """None if the solver's state is not at hand."""
    offer, choices, arcs = map(sight.field, CUT.needs)
    if offer is None or choices is None or arcs is None:
        return None
    if not len(offer):
        return _before_any_move(problem, sight)
    label, stage, paths = offer.tolist()
    before, offered, chosen = choices
    name = _offer_name(problem, label)
    places = _places(problem) if len(arcs) else None
    if places is None:
        return _takers(problem, label, stage, choices, name)
    shown = chosen if stage == offers.MADE else before
    paint, key = _label_paint(problem, shown)
    taking = (chosen != before) & (stage == offers.CUT)
    names = tuple(
        f"{problem.node_name(node)}: {problem.label_name(node, own)}"
        for node, own in enumerate(shown.tolist())
    )
    picture = flow_picture(places, paint, names, arcs, (SOURCE, SINK), taking)
    if stage >= offers.CUT:
        key += (FLOW_KEY, ("cut", CUT_COLOUR))
    else:
        key += (FLOW_KEY, *[("this path", PATH_COLOUR)] * (stage == offers.FLOWING))
    saved = problem.task.energy(before) - problem.task.energy(chosen)
    caption = _network_caption(stage, paths, arcs, int((chosen != before).sum()), saved)
    idle = " Those that have it already stay out." * bool((offered == before).any())
    caption = f"On offer: {name}.{idle * (stage == offers.BUILT)} {caption}"
    return dataclasses.replace(picture, legend=Swatches(key), caption=caption)


def _before_any_move(problem: AnyProblem, sight: Sight) -> Picture:
    small = problem.task.variable_count <= offers.MOST_NODES
    paint = colours.label_colours(sight.answer) if small else _greys(problem, sight.answer)
    picture = problem.paint_nodes(paint, sight.answer, "label")
    return dataclasses.replace(picture, caption="No label has been offered yet. Take a step.")


def _network_caption(stage: int, paths: int, arcs: Floats, takers: int, saved: float) -> str:
    tails, _, capacity, flow, _, cut = arcs.T
    supply, total = capacity[tails == SOURCE].sum(), flow[tails == SOURCE].sum()
    if stage == offers.BUILT:
        return (
            "An arc from s is what a variable saves by taking it, one to t what it pays, and one "
            "between two what it costs if only one of them does."
        )
    if stage == offers.FLOWING:
        return (
            f"Arcs show flow / capacity. Path {paths} brings the flow from s to t to {total:.4g}."
        )
    if stage == offers.FULL:
        return f"Of the {supply:.4g} that s can give, {total:.4g} reaches t. No path has room left."
    if stage == offers.CUT:
        return (
            "s still reaches the ringed variables. The cut arcs add up to "
            f"{capacity[cut > 0].sum():.4g}, as the flow does, so no cut is cheaper."
        )
    if not takers:
        return "The cut finds no variables that gain by taking it, so nothing changes."
    if not np.isclose(saved, supply - total, atol=0):
        return (
            f"In all, {takers} took it. The arcs stand only roughly for costs that repel or forbid."
        )
    return f"In all, {takers} took it, which saves what s could not send: " + (
        f"{supply:.4g} − {total:.4g} = {supply - total:.4g}."
    )


def _takers(problem: AnyProblem, label: int, stage: int, choices: Array, name: str) -> Picture:
    before, offered, chosen = choices
    holding, taking = (before == label) if label >= 0 else (before == offered), chosen != before
    paint = _greys(problem, before)
    paint[holding], paint[taking] = colours.rgba(_HOLDER), colours.rgba(PATH_COLOUR)
    count = f"{np.count_nonzero(taking):,} of {len(taking):,}"
    outcome = {offers.CUT: f"The cut gives it to {count}.", offers.MADE: f"It went to {count}."}
    caption = f"On offer: {name}. {outcome.get(stage, 'A cut will decide who takes it.')}"
    key = (("has it already", _HOLDER), ("takes it", PATH_COLOUR), ("other labels", colours.GREY))
    picture = problem.paint_nodes(paint, chosen if stage == offers.MADE else before, "label")
    if not picture.layers:
        return picture
    return dataclasses.replace(picture, legend=Swatches(key), caption=caption)


def _offer_name(problem: AnyProblem, label: int) -> str:
    if label < 0:
        return "a random label for each variable"
    swatches = problem.label_swatches().entries
    own = swatches[label][0] if len(swatches) == problem.task.graph.max_labels else ""
    return f"label {label}" + f" ({own})" * (own not in ("", f"label {label}"))


def _greys(problem: AnyProblem, labels: Array) -> Bytes:
    shades = np.linspace(_DARKEST, _LIGHTEST, problem.task.graph.max_labels).astype(np.uint8)
    table = np.column_stack([shades, shades, shades, np.full_like(shades, 255)])
    return table.take(labels, axis=0)


def _label_paint(
    problem: AnyProblem, labels: Array
) -> tuple[Bytes, tuple[tuple[str, colours.Colour], ...]]:
    count = problem.task.graph.max_labels
    key = colours.numbered_swatches(count).entries if count <= _MOST_SWATCHES else ()
    return colours.label_colours(labels), key


def _places(problem: AnyProblem) -> Floats | None:
    """Where the problem draws its variables, if it does so in the plane."""
    model, count = problem.task, problem.task.variable_count
    picture = problem.paint_nodes(np.zeros((count, 4), np.uint8), np.zeros(count), "")
    for layer in picture.layers:
        if isinstance(layer, Points) and layer.nodes is not None and not picture.three_d:
            sums = [np.bincount(layer.nodes, axis, count) for axis in layer.positions.T]
            return np.column_stack(sums) / np.bincount(layer.nodes, minlength=count)[:, None]
    return np.indices(model.grid)[::-1].reshape(2, -1).T + 0.5 if model.grid else None
