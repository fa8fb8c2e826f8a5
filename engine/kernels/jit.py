"""The decorators that make kernels. All release the GIL and are cached on disk.

No decorator assumes finite numbers: costs may be +inf, which full `fastmath` gets wrong.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core.cpu_options import ParallelOptions

from engine.kernels.cache import KernelCache

F = TypeVar("F", bound=Callable[..., Any])

prange = numba.prange

#: Parallel loops run over this many chunks whatever the thread count, so that sums taken chunk by
#: chunk have a fixed order.
CHUNKS = 16

_AUTOMATIC = "comprehension reduction inplace_binop setitem numpy stencil fusion".split()  # noqa: SIM905


def _decorator(**flags: Any) -> Callable[[F], F]:
    def decorate(function: F) -> F:
        settings = {"nogil": True, "error_model": "numpy", "fastmath": False, **flags}
        dispatcher = numba.njit(no_cfunc_wrapper=True, **settings)(function)
        if not numba.config.DISABLE_JIT:
            dispatcher._cache = KernelCache(function, inlined="forceinline" in flags)
        return cast(F, dispatcher)

    return decorate


#: An ordinary kernel, which may allocate.
kernel = _decorator(_nrt=True)

#: A kernel that neither allocates nor returns arrays, and so skips reference counting, which
#: would otherwise cost more than a small factor's arithmetic. Copy slices with loops in it.
leaf = _decorator(_nrt=False)

#: A small leaf that is always inlined into its callers.
inline = _decorator(_nrt=False, forceinline=True)

#: A one-liner that returns a slice of its argument, which a leaf may not.
view = _decorator(inline="always")

#: A leaf whose sums may be reordered and fused, so that they vectorise. Safe with +inf.
summing = _decorator(_nrt=False, fastmath={"reassoc", "contract", "nsz"})

#: A leaf that may fuse multiplications and additions, but keeps their order.
fusing = _decorator(_nrt=False, fastmath={"contract"})

#: A driver whose `prange` loops, and nothing else, run in parallel.
parallel = _decorator(_nrt=True, parallel=ParallelOptions(dict.fromkeys(_AUTOMATIC, False)))


@inline
def chunk_range(first: int, last: int, chunk: int) -> tuple[int, int]:
    """The part of `range(first, last)` that falls to one of the `CHUNKS` chunks."""
    count = last - first
    index = numba.int64(chunk)
    return first + count * index // CHUNKS, first + count * (index + 1) // CHUNKS
