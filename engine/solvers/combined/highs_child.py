"""The program that runs HiGHS, in a process of its own: `python highs_child.py FOLDER`.

It imports nothing of ours. It keeps its best answer so far in the folder, so it can be killed at
any moment. It ends when its standard input closes, as that does when its parent ends.
"""

import os
import sys
import threading
import time
from pathlib import Path
from typing import Any

import numpy as np

PROBLEM, ANSWER = "problem.npz", "answer.npz"
#: A bound that has risen is written at most once in so many seconds.
_BOUND_EVERY = 0.1


class _Answer:
    """The values of the whole variables, if any were found, and a bound."""

    def __init__(self, folder: Path, whole: Any) -> None:
        self._folder, self._whole, self._due = folder, whole, 0.0
        self._point, self._bound = np.zeros(0, bool), -np.inf

    def on_solution(self, event: Any) -> None:
        self.write(event.data_out.mip_solution, self._bound)

    def on_pause(self, event: Any) -> None:
        """These are the places where a time limit would end the search, with this very bound."""
        bound = event.data_out.mip_dual_bound
        if bound != self._bound and time.monotonic() >= self._due:
            self.write(None, bound)

    def write(self, point: Any, bound: float, proved: bool = False, failed: bool = False) -> None:
        if point is not None:
            self._point = np.asarray(point)[self._whole] > 0.5
        self._bound, draft = bound, self._folder / "draft.npz"
        np.savez(draft, point=self._point, bound=bound, proved=proved, failed=failed)
        draft.replace(self._folder / ANSWER)
        self._due = time.monotonic() + _BOUND_EVERY

    def write_infeasible(self) -> None:
        self._point = self._point[:0]
        self.write(None, -np.inf, proved=True)


def _end_with_parent() -> None:
    os.read(0, 1)
    os._exit(1)


def main(folder: Path) -> None:
    import highspy
    from scipy import sparse

    given = dict(np.load(folder / PROBLEM))
    rows, columns = len(given["low"]), len(given["cost"])
    matrix = sparse.csc_array((given["values"], (given["rows"], given["columns"])), (rows, columns))
    highs, answer = highspy.Highs(), _Answer(folder, given["whole"])
    # Only now: on Windows, loading a library hangs while another thread reads standard input.
    threading.Thread(target=_end_with_parent, daemon=True).start()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("mip_rel_gap", 0.0)
    highs.setOptionValue("threads", 1)
    layout, sense = int(highspy.MatrixFormat.kColwise), int(highspy.ObjSense.kMinimize)
    limits = np.zeros(columns), np.ones(columns), given["low"], given["high"]
    entries, whole = (matrix.indptr, matrix.indices, matrix.data), given["whole"].astype(np.int32)
    cost = given["cost"]
    highs.passModel(columns, rows, matrix.nnz, layout, sense, 0.0, cost, *limits, *entries, whole)
    highs.cbMipImprovingSolution.subscribe(answer.on_solution)
    highs.cbMipInterrupt.subscribe(answer.on_pause)
    highs.setOptionValue("time_limit", max(float(given["deadline"]) - time.time(), 0.01))
    highs.run()
    status, statuses, solution = (
        highs.getModelStatus(),
        highspy.HighsModelStatus,
        highs.getSolution(),
    )
    if status == statuses.kInfeasible:
        answer.write_infeasible()
    elif status in (statuses.kOptimal, statuses.kTimeLimit):
        point = solution.col_value if solution.value_valid else None
        answer.write(point, highs.getInfo().mip_dual_bound, proved=status == statuses.kOptimal)
    else:
        answer.write(None, -np.inf, failed=True)
    os._exit(0)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
