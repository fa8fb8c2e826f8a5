"""A solver for MRF Explorer. While it is loaded there, saving this file runs it again."""

import engine

# The pseudocode that the window shows. `_i` is lowered, and four spaces indent a line.
LISTING = {
    "loop": "**for** each variable i",
    "visit": "    x_i ← the cheapest label, given the others",
}


# Keywords with defaults, such as `chance`, become options in the form and for --set.
@engine.define_solver("my-solver", listing=LISTING)
def solver(model, state, chance: float = 1.0):
    """Moves one variable at a time. (This line is the solver's summary.)"""
    # The function does ONE iteration. It is called again for the next.
    #
    # state.labels     a label per variable; the program keeps the best labelling for you
    # state.rng        a NumPy generator; use no other, or going back will not work
    # state.iteration  0 the first time; keep whatever else you must remember on `state` too
    # state.bound      set this if you have a lower bound
    #
    # model.local_costs(labels, i), model.neighbours(i), model.energy(labels),
    # model.unary_of(i), model.factors_of(i), model.scope(f), model.table(f)
    before = state.labels.copy()
    for i in range(model.variable_count):
        if state.rng.random() < chance:
            state.labels[i] = model.local_costs(state.labels, i).argmin()
        # Each step names a line of the listing. `nodes` light up, and other keywords are shown.
        yield engine.Step("visit", inner=True, nodes=[i], label=state.labels[i])

    # Returning a few words ends the run. Then try File > Check my solver.
    if chance >= 1 and (state.labels == before).all():
        return "converged"
