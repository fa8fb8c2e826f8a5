"""The most that a file may hold. A reader checks a claimed size here before it allocates."""

from dataclasses import dataclass

from engine.errors import InputError


@dataclass(frozen=True)
class Limit:
    what: str
    most: int

    def check(self, count: float, place: str = "") -> None:
        if count > self.most:
            found = f"{int(count):,}" if count < 1e18 else "more than 10^18"
            where = f"{place}: " if place else ""
            raise InputError(f"{where}{found} {self.what} are past the limit of {self.most:,}.")


PIXELS = Limit("pixels", 150_000_000)
POINTS = Limit("points", 2_000_000)
CELLS = Limit("cells in a table of points", 20_000_000)
POINT_BYTES = Limit("bytes in a file of points", 256 * 2**20)
VARIABLES = Limit("variables", 20_000_000)
FACTORS = Limit("factors", 100_000_000)
LABELS = Limit("labels of one variable", 100_000)
ALL_LABELS = Limit("labels of all variables together", 500_000_000)
ORDER = Limit("variables in one factor", 10_000)
#: NumPy's arrays have at most 64 axes.
TABLE_ORDER = Limit("variables in one dense table", 60)
TABLE_ENTRIES = Limit("table entries", 500_000_000)
UNPACKED_BYTES = Limit("bytes, once unpacked,", 4 * 2**30)

#: Programs write huge numbers for infinity, and their sums overflow. A cost from here up forbids
#: its choice, and one this far below zero is refused.
LARGEST_COST = 1e150
#: A cost of a smaller size is read as 0, because dividing by it could overflow.
SMALLEST_COST = 1e-150

#: Past `_ALWAYS_UNPACKED` bytes, a file may grow at most this many times when it is unpacked.
_GROWTH, _ALWAYS_UNPACKED = 500, 256 * 2**20


def check_unpacked(unpacked_bytes: float, packed_bytes: int) -> None:
    most = min(max(_GROWTH * packed_bytes, _ALWAYS_UNPACKED), UNPACKED_BYTES.most)
    if unpacked_bytes > most:
        raise InputError(
            f"it unpacks to more than {most / 2**20:,.0f} MB, the limit for so few packed bytes. "
            "If it is genuine, store it without compression."
        )
