"""The numba code: arrays in, arrays out."""

import os
import sys
import tempfile

# Must precede numba's import. Spinning OpenMP threads make a parallel launch cost milliseconds
# whenever another thread, such as the window's, wants a core. So an idle one spins only for about
# as long as waking it would take, which bridges launches that follow each other at once.
if "OMP_WAIT_POLICY" not in os.environ:
    os.environ["OMP_WAIT_POLICY"] = "PASSIVE"
    os.environ.setdefault("GOMP_SPINCOUNT", "3000")

# numba tries each cache folder with `tempfile`. In a Windows folder that cannot be written, such
# as one under Program Files, that would try 2³¹ names (cpython#66305).
if sys.platform == "win32":
    tempfile.TMP_MAX = min(tempfile.TMP_MAX, 20)

from engine.kernels import jit, launching, notice

# The guard changes no compiled code. Imported by `jit`, it would be part of every cache key.
jit.parallel = launching.guarding(jit.parallel)
notice.listen()
