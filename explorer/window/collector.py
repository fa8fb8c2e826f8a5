"""Collecting Python's garbage cycles on the window's thread alone.

Left to itself, the collector runs on whichever thread allocates. On the engine's it could destroy
Qt objects, which only their own thread may do.
"""

import gc

from PySide6.QtCore import QObject, QTimer

_INTERVAL_MS = 200


class Collector(QTimer):
    """It takes over from the automatic collector until it is released."""

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent, interval=_INTERVAL_MS)
        self.timeout.connect(_collect)
        gc.disable()
        self.start()

    def release(self) -> None:
        self.stop()
        gc.enable()


def _collect() -> None:
    """By Python's own thresholds, so that the slow, full collection is rare."""
    thresholds = [most or 10 for most in gc.get_threshold()]  # Python 3.14 may give 0 for the last
    due = [count > most for count, most in zip(gc.get_count(), thresholds, strict=True)]
    if due[0]:
        gc.collect(2 if due[2] else int(due[1]))
