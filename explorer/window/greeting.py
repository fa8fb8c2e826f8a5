"""What the banner says when the window opens."""

import time

from explorer.saving.recovery import Recovery
from explorer.window.menus.opening import Files
from explorer.window.panels.banner import Banner
from explorer.window.scenes.software import NO_OPENGL, has_opengl


def greet(banner: Banner, files: Files, recovery: Recovery | None) -> None:
    """Offer back what a crash has left, and then say if OpenGL is missing."""

    def warn() -> None:
        if not has_opengl():
            banner.say(NO_OPENGL)

    if recovery is None or (found := recovery.orphan()) is None:
        warn()
        return
    path, written = found

    def recover() -> None:
        files.recover(path)
        warn()

    def discard() -> None:
        recovery.discard(path)
        warn()

    when = time.strftime("%Y-%m-%d at %H:%M", time.localtime(written))
    text = f"MRF Explorer ended unexpectedly. It kept a copy of unsaved work on {when}."
    banner.say(text, offer=("Recover it", recover), refusal=("Delete it", discard))
