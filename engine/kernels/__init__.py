"""The numba code: arrays in, arrays out."""

import os

# Must precede numba's import. Spinning OpenMP threads make a parallel launch cost milliseconds
# whenever another thread, such as the window's, wants a core. So an idle one spins only for about
# as long as waking it would take, which bridges launches that follow each other at once.
if "OMP_WAIT_POLICY" not in os.environ:
    os.environ["OMP_WAIT_POLICY"] = "PASSIVE"
    os.environ.setdefault("GOMP_SPINCOUNT", "3000")
