"""Workspaces whose runs have been run."""

from explorer.saving import storage
from explorer.workspace.recipe import Recipe
from explorer.workspace.workspace import Workspace


def raced(sample, *solvers, iterations=3):
    """The first solver's run is selected."""
    workspace, recipe = Workspace(), Recipe.of_sample(sample)
    limits = {"iterations": iterations}
    list(workspace.open(Recipe(recipe.problem, sample, {}, recipe.options, solvers[0], limits)))
    for solver in solvers[1:]:
        workspace.compare(solver)
    for entry in workspace.entries:
        list(entry.wake())
        while not entry.finished and entry.iteration < iterations:
            entry.pull()
    workspace.selected = workspace.entries[0]
    return workspace


def saved(workspace, path):
    storage.save(path, storage.Saved(workspace.entries, workspace.current))
    return str(path)
