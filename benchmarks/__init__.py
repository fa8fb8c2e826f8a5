"""Measurements of speed, memory and quality. Run one as `python -m benchmarks.NAME`."""

import os

# Time the kernels that are compiled for the label count, and not those that stand in for them.
os.environ.setdefault("MRF_EXPLORER_UNROLL", "wait")
