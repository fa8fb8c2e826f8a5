"""Workspaces without a window."""

import json
import zipfile

from explorer.saving import storage
from explorer.workspace.recipe import Recipe
from explorer.workspace.workspace import Workspace


def play(workspace, iterations):
    entry = workspace.current
    list(entry.wake())
    while entry.iteration < iterations and not entry.finished:
        entry.pull()


def opened(sample, iterations=2):
    workspace = Workspace()
    list(workspace.open(Recipe.of_sample(sample)))
    if not workspace.current.stage.problem.incomplete:
        play(workspace, iterations)
    return workspace


def save(workspace, path):
    storage.save(path, storage.Saved(workspace.entries, workspace.current))
    return path


def rewrite(path, change):
    with zipfile.ZipFile(path) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    document = json.loads(members["workspace.json"])
    change(document, members)
    members["workspace.json"] = json.dumps(document)
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in members.items():
            archive.writestr(name, content)
