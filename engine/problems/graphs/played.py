"""The diagram of a model that is played by hand: it marks the terms of the energy."""

import dataclasses

import numpy as np

from engine.algorithm.declarations import MESSAGES
from engine.algorithm.solver import reparametrised_costs
from engine.arrays import Floats, Ints
from engine.pictures import colours
from engine.pictures.layers import Layer, Lines, Picture, Swatches
from engine.problems.declarations import Sight
from engine.problems.graphs.diagram import Diagram, cost_text, reparametrised_tables
from engine.problems.graphs.ledger import Bookkeeper
from engine.problems.graphs.network import without_empty

_PAID = colours.PINK


class PlayedDiagram(Diagram):
    """Its ledger adds up the bound after a move of cost, and otherwise the energy."""

    def picture(self, sight: Sight) -> Picture:
        model, step, dual = self._model, sight.step, sight.field(MESSAGES)
        assert dual is not None
        moved_cost = bool(step and len(step.factors))
        picture = super().picture(sight if moved_cost else dataclasses.replace(sight, step=None))
        layers, caption = [self._paid(sight.answer), *picture.layers], picture.caption
        if not moved_cost:
            now = self._terms(sight.answer, dual)
            books = Bookkeeper(model, self._boxes, cost_text, self._font, self._tolerance)
            layers += books.ledger(now, now, self._extent, "energy")
            caption = (
                "You pay for each ringed label, and for each link between two of them: "
                f"{cost_text(model.energy(sight.answer), 6)} in all."
                + " A missing link is forbidden."
                * model.has_infinite_costs
            )
        assert isinstance(picture.legend, Swatches)
        kept = picture.legend.entries if moved_cost else picture.legend.entries[:2]
        legend = Swatches((("you pay", _PAID), *kept))
        return Picture(without_empty(layers), legend, caption, extent=self._extent)

    def _terms(self, labels: Ints, dual: Floats) -> Floats:
        """As they are written in the diagram. However cost is moved, their sum stays."""
        model = self._model
        nodes = reparametrised_costs(model, dual)[model.graph.label_start[:-1] + labels]
        tables = enumerate(reparametrised_tables(model, dual))
        return np.array([*nodes, *(table[tuple(labels[model.scope(c)])] for c, table in tables)])

    def _paid(self, labels: Ints) -> Layer:
        model, boxes = self._model, self._boxes
        chosen = boxes.dots[model.graph.label_start[:-1] + labels]
        links = [chosen[model.scope(edge)] for edge in boxes.edges]
        links += [
            np.array([boxes.centres[hub], chosen[node]])
            for hub in boxes.hubs
            for node in model.scope(hub)
        ]
        return Lines(np.array(links).reshape(-1, 2, 2), colours.rgba(_PAID, 0.55), 11.0)
