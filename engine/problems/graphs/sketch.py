"""A small model in lists, which can be changed."""

import dataclasses
import itertools
from dataclasses import dataclass, field

import numpy as np

from engine.arrays import Array, Floats
from engine.errors import InputError
from engine.model import Model, ModelBuilder
from engine.model.notes import Notes, plain
from engine.problems.declarations import Inputs
from engine.problems.graphs import boxes as sizes

_LONGEST_NAME = 40


@dataclass
class Sketch:
    """`canvas` is the (left, top, right, bottom) that it is drawn on, once it has been edited."""

    places: list[Floats] = field(default_factory=list)
    unaries: list[Floats] = field(default_factory=list)
    factors: list[tuple[list[int], Floats]] = field(default_factory=list)
    clamped: list[int] = field(default_factory=list)
    constant: float = 0.0
    notes: Notes = field(default_factory=Notes)
    canvas: Floats | None = None

    @classmethod
    def of(cls, model: Model, places: Floats, clamped: Array) -> "Sketch":
        unaries = [model.unary_of(node) for node in range(model.variable_count)]
        factors = [(model.scope(f).tolist(), model.table(f)) for f in range(model.factor_count)]
        return cls(list(places), unaries, factors, clamped.tolist(), model.constant, model.notes)

    def model(self) -> Model:
        builder = ModelBuilder([len(costs) for costs in self.unaries])
        builder.add_constant(self.constant)
        for node, costs in enumerate(self.unaries):
            builder.add_unary(node, costs)
        for scope, table in self.factors:
            builder.add_table(scope, table)
        return builder.build().noting(**vars(self.notes))

    def inputs(self) -> Inputs:
        """The clamps stay apart from the model, so that letting go brings the costs back."""
        canvas = {} if self.canvas is None else {"canvas": self.canvas}
        if not self.unaries:  # a model cannot be empty, so this one only stands in
            return {"model": ModelBuilder([1]).build(), "blank": np.ones(1), **canvas}
        if not sizes.is_small(model := self.model()):
            raise InputError(
                f"A diagram holds at most {sizes.MOST_VARIABLES} variables of {sizes.MOST_LABELS} "
                f"labels, and {sizes.MOST_FACTORS} factors of {sizes.MOST_ENTRIES} costs. "
                "Build a larger model in Python, or load it from a file."
            )
        places, clamped = np.array(self.places, float), np.array(self.clamped, np.int64)
        return {"model": model, "places": places, "clamped": clamped, **canvas}

    def note(self, **changes: object) -> None:
        self.notes = dataclasses.replace(self.notes, **changes)  # type: ignore[arg-type]

    def add(self, place: Floats) -> None:
        """It has the labels of the variable before it."""
        if names := self.notes.variables:
            states = self.notes.states
            self.note(
                variables=(*names, _unused("x", names)), states=states and (*states, states[-1])
            )
        self.places.append(place)
        self.unaries.append(np.zeros(len(self.unaries[-1]) if self.unaries else 2))
        self.clamped.append(-1)

    def join(self, nodes: list[int]) -> None:
        """A new factor costs 1 unless all its labels agree."""
        scope = sorted(nodes)
        if any(sorted(known) == scope for known, _ in self.factors):
            names = " and ".join(map(self.notes.variable_name, scope))
            kind = "an edge" if len(scope) == 2 else "a factor"
            raise InputError(f"{names} already have {kind}. Edit its costs.")
        labels = np.indices([len(self.unaries[node]) for node in scope])
        self.factors.append((scope, (labels != labels[0]).any(axis=0).astype(float)))

    def remove(self, node: int) -> None:
        del self.places[node], self.unaries[node], self.clamped[node]
        self.factors = [
            ([other - (other > node) for other in scope], table)
            for scope, table in self.factors
            if node not in scope
        ]
        notes = self.notes
        self.note(
            variables=notes.variables[:node] + notes.variables[node + 1 :],
            states=notes.states[:node] + notes.states[node + 1 :],
            arrows=tuple(
                (parent - (parent > node), child - (child > node))
                for parent, child in notes.arrows
                if node not in (parent, child)
            ),
        )

    def add_label(self, node: int) -> None:
        """It costs nothing, by itself or with any other."""
        if self._has_states(node):
            states = self.notes.states[node]
            self._set_states(node, (*states, _unused("", states)))
        self.unaries[node] = np.append(self.unaries[node], 0.0)
        self.factors = [
            (scope, np.pad(table, [(0, int(other == node)) for other in scope]))
            for scope, table in self.factors
        ]

    def remove_label(self, node: int, label: int) -> None:
        if len(self.unaries[node]) == 1:
            raise InputError("A variable needs a label. Delete the variable instead.")
        if self._has_states(node):
            states = self.notes.states[node]
            self._set_states(node, states[:label] + states[label + 1 :])
        self.unaries[node] = np.delete(self.unaries[node], label)
        self.factors = [
            (scope, np.delete(table, label, scope.index(node)) if node in scope else table)
            for scope, table in self.factors
        ]
        held = self.clamped[node]
        self.clamped[node] = -1 if held == label else held - (held > label)

    def name(self, node: int, text: str) -> None:
        self.note(variables=_renamed(self._names(), node, text, "Another variable"))

    def name_label(self, node: int, label: int, text: str) -> None:
        states = [self.notes.state_name(node, own) for own in range(len(self.unaries[node]))]
        self._set_states(node, _renamed(states, label, text, "Another of its labels"))

    def _names(self) -> list[str]:
        return [self.notes.variable_name(node) for node in range(len(self.unaries))]

    def _has_states(self, node: int) -> bool:
        return bool(self.notes.states and self.notes.states[node])

    def _set_states(self, node: int, own: tuple[str, ...]) -> None:
        states = self.notes.states or ((),) * len(self.unaries)
        self.note(variables=tuple(self._names()), states=(*states[:node], own, *states[node + 1 :]))


def _unused(stem: str, names: tuple[str, ...]) -> str:
    return next(f"{stem}{n}" for n in itertools.count(len(names)) if f"{stem}{n}" not in names)


def _renamed(names: list[str], place: int, text: str, other: str) -> tuple[str, ...]:
    name = plain(text)
    if not 0 < len(name) <= _LONGEST_NAME or set(name) & set('"\\'):
        raise InputError(f'A name has 1 to {_LONGEST_NAME} characters, and no " or \\.')
    if name in names and names.index(name) != place:
        raise InputError(f"{other} is called {name} already. Choose another name.")
    return (*names[:place], name, *names[place + 1 :])
