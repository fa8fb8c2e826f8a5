"""The list from which `prepare` works is complete. `tests/support/touring.py` writes it."""

import json
import subprocess
import sys
from pathlib import Path

from explorer.system.kernel_list import PATH, in_order_of_need, kernel_list, with_callees
from tests.support.touring import dispatchers, is_inlined

ROOT = Path(__file__).parents[3]
ADVICE = "Run `python -m tests.support.touring` to write the list anew."


def test_every_kernel_is_listed_and_every_listed_one_exists():
    listed = kernel_list().kernels
    assert len(listed) == len(json.loads(PATH.read_text("utf-8"))["kernels"]), ADVICE
    defined = {place for place, kernel in dispatchers().items() if not is_inlined(kernel)}
    assert not defined - {key[:2] for key in listed}, ADVICE
    for kernel in listed.values():
        assert len(kernel.signature) == kernel.dispatcher.py_func.__code__.co_argcount, ADVICE


def test_no_sample_lesson_solver_or_view_calls_a_signature_that_is_not_listed():
    command = [sys.executable, "-m", "tests.support.touring", "--check"]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0, f"{ADVICE}\n{done.stdout}{done.stderr}"


def test_the_first_lesson_and_sample_come_first_and_nothing_is_left_out():
    kernels, needs = kernel_list()
    first = set(with_callees([*needs["first page"], *needs["sample motorcycle"]]))
    order = in_order_of_need()
    assert set(order[: len(first)]) == first
    assert len(order) == len(kernels) > 3 * len(first)
