"""The program that runs HiGHS, in a process of its own: `python highs_child.py FOLDER`.

It imports nothing of ours. It ends when its standard input closes, as that does when its parent
ends.
"""

import os
import sys
import threading
import time
import warnings
from pathlib import Path

import numpy as np

PROBLEM, ANSWER = "problem.npz", "answer.npz"


def _end_with_parent() -> None:
    os.read(0, 1)
    os._exit(1)


def main(folder: Path) -> None:
    from scipy import optimize, sparse

    given = np.load(folder / PROBLEM)
    shape = len(given["low"]), len(given["cost"])
    matrix = sparse.csc_array((given["values"], (given["rows"], given["columns"])), shape)
    # Only now: on Windows, loading SciPy hangs while another thread reads standard input.
    threading.Thread(target=_end_with_parent, daemon=True).start()
    seconds = max(float(given["deadline"]) - time.time(), 0.01)
    warnings.simplefilter("ignore")  # scipy warns that it hands options on to HiGHS as they are
    result = optimize.milp(
        given["cost"],
        integrality=given["whole"],
        bounds=optimize.Bounds(0, 1),
        constraints=optimize.LinearConstraint(matrix, given["low"], given["high"]),
        options={"time_limit": seconds, "mip_rel_gap": 0.0, "threads": 1},
    )
    bound = result.get("mip_dual_bound") if result.status in (0, 1) else None
    infeasible = result.status == 2 and "infeasible" in result.message  # or a faulty program
    np.savez(
        folder / ANSWER,
        failed=result.status not in (0, 1) and not infeasible,
        proved=result.status == 0 or infeasible,
        point=np.zeros(0) if result.x is None else result.x,
        bound=-np.inf if bound is None else bound,
    )
    os._exit(0)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
