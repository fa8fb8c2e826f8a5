"""What all readers of HDF5 files share."""

from typing import Any

from engine.errors import InputError

SIGNATURE = b"\x89HDF\r\n\x1a\n"

#: Deflate, shuffle, Fletcher32, szip, n-bit, scale-offset and LZF. Others would load a plug-in.
_FILTERS = (1, 2, 3, 4, 5, 6, 32000)


def require_plain(dataset: Any, name: str) -> None:
    """Refuse a dataset whose reading would open another file or load a plug-in."""
    if dataset.is_virtual or dataset.external:
        raise InputError(f"{name} points at other files. Store its values in this one.")
    settings = dataset.id.get_create_plist()
    if any(settings.get_filter(n)[0] not in _FILTERS for n in range(settings.get_nfilters())):
        raise InputError(f"{name} is compressed with a plug-in. Store it with gzip.")
