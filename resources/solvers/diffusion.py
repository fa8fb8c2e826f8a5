"""An example plug-in with a bound: min-sum diffusion (Kovalevsky and Koval; see Werner, 2007)."""

import numpy as np

import engine

LISTING = {
    "loop": "**for** each factor f, and each of its variables i",
    "share": "    δ_{f,i} ← δ_{f,i} + (min θ′_f − θ′_i) / 2",
    "bound": "bound ← Σ_i min θ′_i + Σ_f min θ′_f",
    "round": "x_i ← argmin θ′_i",
}


@engine.define_solver("example-diffusion", listing=LISTING)
def diffusion(model, state, tolerance: float = 1e-6):
    """Evens out the costs between each factor and its variables, which raises a bound."""
    if state.iteration == 0:
        state.delta = np.zeros(model.dual_size)
    before = state.delta.copy()
    for f in range(model.factor_count):
        for axis, i in enumerate(model.scope(f)):
            table = np.moveaxis(model.reparametrised_table(state.delta, f), axis, 0)
            least = table.reshape(len(table), -1).min(axis=1)
            own = model.reparametrised_unary(state.delta, i)
            allowed = np.isfinite(least + own)  # δ must stay finite
            model.message(state.delta, f, i)[allowed] += (least[allowed] - own[allowed]) / 2
        yield engine.Step("share", inner=True, factors=[f])
    state.bound = model.dual_bound(state.delta)
    yield engine.Step("bound", bound=state.bound)
    for i in range(model.variable_count):
        state.labels[i] = model.reparametrised_unary(state.delta, i).argmin()
    yield engine.Step("round")
    if np.abs(state.delta - before).max(initial=0) <= tolerance:
        return "converged"
