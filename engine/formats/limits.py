"""The most that a file may hold. A reader checks a claimed size here before it allocates."""

from dataclasses import dataclass

from engine.errors import InputError
from engine.model import sizes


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
LARGEST_COST, SMALLEST_COST = sizes.LARGEST_COST, sizes.SMALLEST_COST

#: Past `_ALWAYS_UNPACKED` bytes, a file may grow at most this many times when it is unpacked.
_GROWTH, _ALWAYS_UNPACKED = 500, 256 * 2**20


#: Labels and table entries that a file implies without spelling them out: always so many, and so
#: many more for each of its bytes.
_ALWAYS_IMPLIED, _IMPLIED_PER_BYTE = 2**23, 100


def check_implied(values: float, file_bytes: int) -> None:
    if values > (most := _ALWAYS_IMPLIED + _IMPLIED_PER_BYTE * file_bytes):
        raise InputError(
            f"its labels and tables would take more than {8 * most / 2**20:,.0f} MB, the limit for "
            f"a file of {file_bytes:,} bytes. If it is genuine, build the model in Python."
        )


def check_unpacked(unpacked_bytes: float, packed_bytes: int) -> None:
    most = min(max(_GROWTH * packed_bytes, _ALWAYS_UNPACKED), UNPACKED_BYTES.most)
    if unpacked_bytes > most:
        raise InputError(
            f"it unpacks to more than {most / 2**20:,.0f} MB, the limit for so few packed bytes. "
            "If it is genuine, store it without compression."
        )
