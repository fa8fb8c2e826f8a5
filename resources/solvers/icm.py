"""An example plug-in: iterated conditional modes (Besag, 1986)."""

import engine

LISTING = {
    "loop": "**for** each variable i",
    "visit": "    x_i ← the cheapest label, given the others",
    "count": "stop if no label has changed",
}


@engine.define_solver("example-icm", listing=LISTING)
def icm(model, state, shuffle: bool = False):
    """Gives each variable in turn its cheapest label, until none can do better."""
    count, changes = model.variable_count, 0
    for i in state.rng.permutation(count) if shuffle else range(count):
        costs = model.local_costs(state.labels, i)
        if costs.min() < costs[state.labels[i]]:
            state.labels[i] = costs.argmin()
            changes += 1
        yield engine.Step("visit", inner=True, nodes=[i], label=state.labels[i])
    yield engine.Step("count", changes=changes)
    if not changes:
        return "converged"
