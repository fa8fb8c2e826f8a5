"""Getting bytes from and to the disk, with errors that name the file."""

import codecs
import contextlib
import gzip
import lzma
import os
import time
import uuid
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import IO, cast

import numpy as np

from engine.arrays import Array
from engine.errors import InputError
from engine.formats import limits
from engine.memory import require_memory

PathLike = str | Path

PACKED_SUFFIXES = (".gz", ".xz")

_GZIP, _XZ = b"\x1f\x8b", b"\xfd7zXZ\x00"
_CHUNK = 2**24
#: A virus scanner or an indexer holds a file for a moment. These are the seconds to wait for it.
_PAUSES = (0.02, 0.2)
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


class FileInUseError(InputError):
    """A file cannot be replaced. On Windows none can while another program has it open."""

    def __init__(self, path: PathLike) -> None:
        super().__init__(
            f"{path}: it cannot be written, because another program has it open or it is "
            "protected. Close it there, or choose another name."
        )


@contextlib.contextmanager
def reading(path: PathLike) -> Iterator[Path]:
    """Check that `path` is a file with content, and put its name before every error inside."""
    path = Path(path)
    try:
        if not path.is_file():
            raise InputError("it is not a file." if path.exists() else "there is no such file.")
        if not path.stat().st_size:
            raise InputError("the file is empty.")
        yield path
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except OSError as error:
        raise InputError(f"{path}: it cannot be read ({error.strerror or error}).") from None
    except MemoryError:
        raise InputError(f"{path}: there is not enough free memory to read it.") from None


@contextlib.contextmanager
def parsing(kind: str) -> Iterator[None]:
    """Around a library's parser, which meets a damaged file with exceptions of any type."""
    try:
        yield
    except (InputError, MemoryError, PermissionError):
        raise
    except Exception as error:
        raise InputError(f"it is damaged, or is not {kind} ({error}).") from None


@contextlib.contextmanager
def atomic_write(path: PathLike) -> Iterator[Path]:
    """Give a temporary path with the same suffix, which replaces `path` if all goes well."""
    with _temporary_for(Path(path)) as (temporary, target):
        yield temporary
        if not _replaced(target, temporary):
            raise FileInUseError(path)


def try_writing(path: Path) -> None:
    """Raise now what `atomic_write` would raise later, and change nothing."""
    with _temporary_for(path) as (_, target):
        if os.name == "nt" and target.exists() and not _replaced(target, target):
            raise FileInUseError(path)


def _replaced(target: Path, source: Path) -> bool:
    for pause in (0, *_PAUSES):
        time.sleep(pause)
        with contextlib.suppress(PermissionError):
            source.replace(target)
            return True
    return False


@contextlib.contextmanager
def _temporary_for(path: Path) -> Iterator[tuple[Path, Path]]:
    """A new, empty file, and beside it the real place of `path`."""
    try:
        target = Path(os.path.realpath(path))
        if target.exists() and not target.is_file():
            raise InputError(f"{path}: it cannot be written, because it is not a plain file.")
        temporary = target.with_name(f".{uuid.uuid4().hex[:12]}{path.suffix}")
        temporary.touch()
        try:
            yield temporary, target
        finally:
            temporary.unlink(missing_ok=True)
    except (FileNotFoundError, NotADirectoryError):
        raise InputError(f"{path}: there is no folder {path.parent} to write it in.") from None
    except OSError as error:
        raise InputError(f"{path}: it cannot be written ({error.strerror or error}).") from None


@contextlib.contextmanager
def packed_write(path: PathLike) -> Iterator[IO[bytes]]:
    """A stream that replaces `path` if all goes well, and packs if that ends in .gz or .xz."""
    with atomic_write(path) as temporary, temporary.open("wb") as file:
        if temporary.suffix.lower() == ".gz":
            with gzip.GzipFile("", "wb", 6, file, mtime=0) as stream:
                yield cast(IO[bytes], stream)
        elif temporary.suffix.lower() == ".xz":
            with lzma.LZMAFile(file, "wb", preset=1) as packer:
                yield packer
        else:
            yield file


def plain_name(path: Path) -> Path:
    """`path` without a final .gz or .xz."""
    return path.with_suffix("") if path.suffix.lower() in PACKED_SUFFIXES else path


def unpacked(path: Path, limit: limits.Limit = limits.UNPACKED_BYTES) -> bytes:
    """The content of a file, which is unpacked if it begins as gzip or xz does."""
    size = path.stat().st_size
    limit.check(size)
    require_memory(size, "reading it", "Close other programs.")
    with path.open("rb") as file:
        start = file.read(len(_XZ))
        file.seek(0)
        if not start.startswith((_GZIP, _XZ)):
            return file.read()
        chunks, total = [], 0
        try:
            with gzip.open(file) if start.startswith(_GZIP) else lzma.open(file) as stream:
                while chunk := stream.read(_CHUNK):
                    chunks.append(chunk)
                    total += len(chunk)
                    limits.check_unpacked(total, file.tell())  # what is read so far: it ends early
                    limit.check(total)
                    require_memory(total, "unpacking it", "Close other programs.")
        except (EOFError, gzip.BadGzipFile, lzma.LZMAError, zlib.error) as error:
            raise InputError(f"the compressed data are damaged or cut short ({error}).") from None
    return b"".join(chunks)


def as_utf8(content: bytes) -> bytes:
    """Text without its byte-order mark, and recoded if it was UTF-16 or UTF-32."""
    encoding = next((name for mark, name in _MARKS if content.startswith(mark)), None)
    if encoding is None and len(start := content[:400]) > 1:
        for name, high, low in (("utf-16-le", 1, 0), ("utf-16-be", 0, 1)):
            if start[high::2].count(0) > len(start) / 4 > 4 * start[low::2].count(0):
                encoding = name
    if encoding:
        content = content.decode(encoding, "replace").encode()
    while content.startswith(codecs.BOM_UTF8):
        content = content[len(codecs.BOM_UTF8) :]
    return content.removesuffix(b"\x1a")  # the end-of-file mark of DOS


def decoded(content: bytes) -> str:
    """Text in any Unicode encoding, or else in the likeliest legacy code page."""
    content = as_utf8(content)
    if b"\0" in content:
        raise InputError("it is not a text file.")
    try:
        return content.decode()
    except UnicodeDecodeError:
        from charset_normalizer import from_bytes

    pages = ["cp1252", "cp1250", "cp1251", "cp1253", "cp932", "gb18030", "cp949", "mac_roman"]
    matches = from_bytes(content[:65536], cp_isolation=pages)
    fitting = {name for match in matches for name in match.could_be_from_charset}
    best = matches.best()
    western = best is None or "cp1252" in fitting
    return content.decode("cp1252" if western or not best else best.encoding, "replace")


def is_npy(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(6) == b"\x93NUMPY"


def read_npy(path: Path, limit: limits.Limit) -> Array:
    """The numbers in a NumPy file, as float64."""
    with parsing("a NumPy array of numbers"):
        mapped = np.load(path, mmap_mode="r", allow_pickle=False)
    limit.check(mapped.size)
    if mapped.dtype.kind not in "biuf":
        raise InputError(f"it holds values of the type {mapped.dtype}, not real numbers.")
    return np.array(mapped, np.float64)
