"""The kernels that are yet to be compiled, and which of them is next."""

from collections.abc import Iterable

from explorer.system.kernel_list import Kernel


class Backlog:
    """A kernel is handed out once, and only after its callees, so that none is compiled twice."""

    def __init__(self) -> None:
        self._open: dict[Kernel, None] = {}  # in order; those under way are among them
        self._taken: set[Kernel] = set()
        self._urgent: dict[Kernel, None] = {}  # those that are done stay, until all are

    def __contains__(self, kernel: Kernel) -> bool:
        return kernel in self._open

    def __len__(self) -> int:
        return len(self._open)

    @property
    def size(self) -> int:
        return sum(kernel.size for kernel in self._open)

    @property
    def urgent_share(self) -> float:
        """How much is done of what is being waited for."""
        done = sum(kernel.size for kernel in self._urgent if kernel not in self._open)
        return done / max(sum(kernel.size for kernel in self._urgent), 1)

    def add(self, kernels: Iterable[Kernel]) -> None:
        self._open |= dict.fromkeys(kernels)

    def urge(self, kernels: Iterable[Kernel]) -> None:
        """Put these before all others."""
        if self._open.keys().isdisjoint(self._urgent):
            self._urgent = {}
        self._urgent = dict.fromkeys([*(kernels := list(kernels)), *self._urgent])
        self.add(kernels)

    def relax(self, forget: bool) -> None:
        """Nothing is urgent any more. With `forget`, nothing is wanted at all."""
        self._urgent = {}
        if forget:
            self._open = {}

    def take(self, only_urgent: bool) -> Kernel | None:
        for kernel in (*self._urgent, *(() if only_urgent else self._open)):
            is_free = kernel in self._open and kernel not in self._taken
            if is_free and self._open.keys().isdisjoint(kernel.callees):
                self._taken.add(kernel)
                return kernel
        return None

    def give_back(self, kernel: Kernel) -> None:
        self._taken.discard(kernel)

    def finish(self, kernel: Kernel) -> None:
        self._taken.discard(kernel)
        self._open.pop(kernel, None)
