"""Whether the window can open here. Qt aborts when it cannot, and often blames the wrong library.

`run.py` imports this before anything is installed, so it uses only the standard library.
"""

import ctypes
import os
import sys

#: What Qt's wheels and Mesa expect of a Linux system, and the Debian package of each.
_LIBRARIES = {
    "libEGL.so.1": "libegl1",
    "libGL.so.1": "libgl1",
    "libdbus-1.so.3": "libdbus-1-3",
    "libfontconfig.so.1": "libfontconfig1",
    "libglib-2.0.so.0": "libglib2.0-0",
    "libxkbcommon.so.0": "libxkbcommon0",
}
_X11_LIBRARIES = {
    "libX11-xcb.so.1": "libx11-xcb1",
    "libxcb-cursor.so.0": "libxcb-cursor0",
    "libxcb-icccm.so.4": "libxcb-icccm4",
    "libxcb-image.so.0": "libxcb-image0",
    "libxcb-keysyms.so.1": "libxcb-keysyms1",
    "libxcb-randr.so.0": "libxcb-randr0",
    "libxcb-render-util.so.0": "libxcb-render-util0",
    "libxcb-shape.so.0": "libxcb-shape0",
    "libxcb-sync.so.1": "libxcb-sync1",
    "libxcb-util.so.1": "libxcb-util1",
    "libxcb-xfixes.so.0": "libxcb-xfixes0",
    "libxcb-xkb.so.1": "libxcb-xkb1",
    "libxkbcommon-x11.so.0": "libxkbcommon-x11-0",
}


def missing_libraries(x11: bool = True) -> dict[str, str]:
    """The system libraries that Qt needs and that do not load, with their Debian packages."""
    if sys.platform != "linux":
        return {}
    needed = _LIBRARIES | (_X11_LIBRARIES if x11 else {})
    return {library: package for library, package in needed.items() if not _loads(library)}


def library_advice(missing: dict[str, str]) -> str:
    return (
        f"The window needs system libraries that are missing: {', '.join(missing)}. "
        f"On Debian or Ubuntu: sudo apt-get install {' '.join(missing.values())}"
    )


def uses_x11() -> bool:
    """Whether Qt will, as far as can be told before it starts, draw through an X server."""
    if sys.platform in ("win32", "darwin"):
        return False
    if chosen := os.environ.get("QT_QPA_PLATFORM"):
        return chosen.startswith("xcb")
    return not os.environ.get("WAYLAND_DISPLAY")


def no_display() -> str | None:
    """Why there is no screen to open a window on, as a sentence; None if there is one."""
    if not uses_x11():
        return None
    if not (display := os.environ.get("DISPLAY")):
        return "There is no display: neither DISPLAY nor WAYLAND_DISPLAY is set."
    return None if _x_server_answers() else f"There is no display: {display} does not answer."


def _loads(library: str) -> bool:
    try:
        ctypes.CDLL(library)
    except OSError:
        return False
    return True


def _x_server_answers() -> bool:
    if not _loads("libxcb.so.1"):
        return True  # the missing libraries are the thing to report
    xcb = ctypes.CDLL("libxcb.so.1")
    xcb.xcb_connect.restype = ctypes.c_void_p
    # A good connection stays open: an X server resets when its last client leaves.
    return not xcb.xcb_connection_has_error(ctypes.c_void_p(xcb.xcb_connect(None, None)))
