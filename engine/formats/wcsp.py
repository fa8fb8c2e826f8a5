"""Reading weighted constraint satisfaction problems, as toulbar2 writes them."""

import numpy as np

from engine.arrays import Ints
from engine.errors import InputError
from engine.formats import limits
from engine.formats.collecting import Collector, Scopes
from engine.formats.listed import Listed, add_listed
from engine.formats.tokens import Tokens, first_wrong


def read_wcsp(tokens: Tokens) -> Collector:
    """The model in the tokens that follow the problem's name."""
    variables = tokens.whole("the number of variables", 1, limits.VARIABLES)
    tokens.whole("the largest label count")
    count = tokens.whole("the number of functions", 0, limits.FACTORS)
    if not (bound := float(tokens.take(1, "the upper bound")[0])) > 0:
        tokens.fail(tokens.position - 1, "an upper bound above 0")
    if (negative := np.flatnonzero(tokens.values[tokens.position :][:variables] < 0)).size:
        place = tokens.place(tokens.position + negative[0])
        raise InputError(f"{place}: interval domains (negative label counts) are not supported.")
    counts = tokens.label_counts(variables)
    scopes, functions, shared = [], [], list[Listed]()
    for number in range(count):
        order = tokens.whole(f"the order of function {number}", -limits.ORDER.most, limits.ORDER)
        scopes.append(_scope(tokens, abs(order), variables, number))
        shape = tuple(counts[scopes[-1]].tolist())
        functions.append(_function(tokens, shape, min(bound, limits.LARGEST_COST), shared, number))
        if order < 0:
            shared.append(functions[-1])
    tokens.finish("the last function")
    collector = Collector(Scopes.of(counts, scopes), tokens.size)
    collector.note(upper_bound=bound)
    add_listed(collector, scopes, functions)
    return collector


def _scope(tokens: Tokens, order: int, variables: int, number: int) -> Ints:
    first, scope = tokens.position, tokens.take(order, f"the variables of function {number}")
    if (wrong := first_wrong(scope, 0, variables)) is not None:
        tokens.fail(first + wrong, f"a variable of function {number}, from 0 to {variables - 1}")
    if len(set(scope.tolist())) < order:
        raise InputError(f"{tokens.place(first)}: function {number} names a variable twice.")
    return scope.astype(np.int64)


def _function(
    tokens: Tokens, shape: tuple[int, ...], bound: float, shared: list[Listed], number: int
) -> Listed:
    default = float(tokens.take(1, f"the default cost of function {number}")[0])
    if default == -1 and tokens.word(tokens.position)[:1] not in "0123456789":
        raise InputError(
            f"{tokens.place(tokens.position)}: function {number} is given by the keyword "
            f"{tokens.word(tokens.position)!r}. Only functions that list tuples are supported."
        )
    if not default > -limits.LARGEST_COST:
        tokens.fail(tokens.position - 1, f"the default cost of function {number}")
    what = f"the number of tuples of function {number}"
    count = tokens.whole(what, -len(shared), limits.TABLE_ENTRIES)
    if count < 0:  # the tuples of an earlier function, whose order was written negative
        if shared[-count - 1].shape != shape:
            place = tokens.place(tokens.position - 1)
            raise InputError(f"{place}: function {number} shares a table of other label counts.")
        return shared[-count - 1]
    first, width = tokens.position, len(shape) + 1
    rows = tokens.take(count * width, f"the tuples of function {number}").reshape(count, width)
    labels, costs = rows[:, :-1], rows[:, -1]
    faults = np.flatnonzero(~(costs > -limits.LARGEST_COST))
    wrong = first_wrong(labels[: faults[0] + 1 if faults.size else count], 0, np.array(shape))
    if wrong is not None:
        row, column = divmod(wrong, len(shape))
        expected = f"a label from 0 to {shape[column] - 1} in function {number}"
        tokens.fail(first + row * width + column, expected)
    if faults.size:
        tokens.fail(first + (faults[0] + 1) * width - 1, f"a cost in function {number}")
    costs = np.where(costs < bound, costs, np.inf)
    return Listed(shape, default if default < bound else np.inf, labels.astype(np.int64), costs)
