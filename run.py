#!/usr/bin/env python3
"""Run MRF Explorer from a checkout, installing the tested versions into .venv first.

    python3 run.py [ARGUMENT ...]         the same as mrf-explorer [ARGUMENT ...]
    python3 run.py test [ARGUMENT ...]    pytest
    python3 run.py lint                   ruff, mypy and import-linter

It uses only the standard library, in syntax old enough to tell an old Python what is wrong.
"""

from __future__ import annotations

import contextlib
import hashlib
import os
import platform
import re
import shutil
import signal
import subprocess
import sys
import sysconfig
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
PROGRAMS = VENV / ("Scripts" if os.name == "nt" else "bin")
PYTHON = PROGRAMS / ("python.exe" if os.name == "nt" else "python")
CONSTRAINTS = ROOT / ".ci" / "constraints.txt"
#: A fingerprint of what .venv was made from, then the extras that it has.
STAMP = VENV / "installed.txt"

#: Where every pinned package has a wheel: these Pythons, macOS 14, and Linux with this glibc.
OLDEST, NEWEST = (3, 11), (3, 14)
OLDEST_DARWIN = (23, 0)
OLDEST_GLIBC = {"x86_64": (2, 34), "aarch64": (2, 39)}
#: Where Homebrew and python.org put Python on a Mac. They may be missing from PATH.
MAC_FOLDERS = ("/opt/homebrew/bin", "/usr/local/bin")

LINTERS = (("ruff", "check", "."), ("ruff", "format", "--check", "."), ("mypy",), ("lint-imports",))
IN_PARALLEL = ("--numprocesses=2", "--dist=loadfile")
#: Installed along with any missing library: software OpenGL, OpenMP and a font with Greek letters.
COMPANIONS = ("libgl1-mesa-dri", "libgomp1", "fonts-dejavu-core")
#: The programs that give the tests a display and a browser, and their Debian packages.
TEST_PROGRAMS = {"Xvfb": "xvfb", "xauth": "xauth", "chromium": "chromium"}


class Host(NamedTuple):
    """What decides whether there are wheels. `release` is that of Darwin, or of Linux's glibc."""

    system: str
    processor: str
    release: tuple[int, ...]
    python: tuple[int, ...]
    built_for: str
    standard: bool  # CPython, with the global lock


def main(arguments: list[str]) -> int:
    lack = lacking(this_host())
    if lack and not (sys.version_info[:2] >= OLDEST and installed()):
        python = next(filter(suits, other_pythons()), None)
        return hand_over([python, __file__, *arguments]) if python else sys.exit(lack)
    command = arguments[0] if arguments else ""
    if command == "lint":
        prepare_environment("lint")
        codes = [run([PROGRAMS / name, *words], ROOT) for name, *words in LINTERS]
        return int(any(codes))
    prepare_environment("test" if command == "test" else "")
    prepare_system(testing=command == "test")
    if command == "test":
        return run([PYTHON, "-m", "pytest", *(arguments[1:] or IN_PARALLEL)], ROOT)
    return hand_over([PYTHON, "-P", "-m", "explorer", *arguments])


def this_host() -> Host:
    processor = built_for = platform.machine()
    release = ""
    if sys.platform == "win32":
        built_for = sysconfig.get_platform()
    elif sys.platform == "darwin":
        release = platform.release()
        if output_of(["/usr/sbin/sysctl", "-n", "hw.optional.arm64"]) == "1":  # under Rosetta too
            processor = "arm64"
    else:
        with contextlib.suppress(ValueError, OSError):
            release = os.confstr("CS_GNU_LIBC_VERSION") or ""
    if sys.maxsize < 2**32:
        built_for = "32 bits"
    numbers = tuple(map(int, re.findall(r"\d+", release)[:2]))
    standard = sys.implementation.name == "cpython"
    standard = standard and not sysconfig.get_config_var("Py_GIL_DISABLED")
    return Host(sys.platform, processor, numbers, sys.version_info[:2], built_for, standard)


def lacking(host: Host) -> str | None:
    """What keeps the tested versions from being installed, as a sentence; None if nothing does."""
    need = system_need(host) or python_need(host)
    return need and f"MRF Explorer needs {need}."


def system_need(host: Host) -> str | None:
    if host.system == "darwin":
        if host.processor != "arm64":
            return "a Mac with Apple silicon, because numba is no longer built for Intel Macs"
        return "macOS 14 or newer, as Qt does" if host.release < OLDEST_DARWIN else None
    if host.system == "linux":
        if host.processor not in OLDEST_GLIBC:
            return f"an x86-64 or 64-bit ARM processor, and this is {host.processor}"
        if host.release < OLDEST_GLIBC[host.processor]:
            has = dotted(host.release) or "another C library"
            return (
                f"glibc {dotted(OLDEST_GLIBC[host.processor])} or newer, and this Linux has {has}"
            )
        return None
    return None if host.system == "win32" else f"Linux, macOS or Windows, and this is {host.system}"


def python_need(host: Host) -> str | None:
    wanted = f"Python {dotted(OLDEST)} to {dotted(NEWEST)}"
    windows = host.system == "win32"
    if host.built_for != ("win-amd64" if windows else host.processor):
        build = "x64" if windows else host.processor
        return f"the {build} build of {wanted}, and found only one for {host.built_for}"
    if not host.standard:
        return f"the standard build of {wanted}, not PyPy or a free-threaded one"
    if not OLDEST <= host.python <= NEWEST:
        return f"{wanted} and found only {dotted(host.python)}, so install one of those beside it"
    return None


def dotted(version: tuple[int, ...]) -> str:
    return ".".join(map(str, version))


def other_pythons() -> list[str]:
    """Those with a fitting name, the newest first; and on Windows, all that its launcher knows."""
    folders = os.pathsep.join([*os.get_exec_path(), *MAC_FOLDERS * (sys.platform == "darwin")])
    names = [f"python3.{minor}" for minor in range(NEWEST[1], OLDEST[1] - 1, -1)]
    found = [shutil.which(name, path=folders) for name in (*names, "python3", "python")]
    if sys.platform == "win32":
        found += re.findall(r"[A-Za-z]:\\.*\.exe", output_of(["py", "-0p"]))
    return [python for python in found if python]


def suits(python: str) -> bool:
    question = "import run; print(run.lacking(run.this_host()))"
    return output_of([python, "-B", "-E", "-c", question]) == "None"


def output_of(command: list[str]) -> str:
    """What a program prints; nothing if it cannot be run."""
    try:
        done = subprocess.run(
            command, cwd=ROOT, input="", capture_output=True, errors="replace", timeout=30
        )
    except (OSError, subprocess.TimeoutExpired):
        return ""
    return done.stdout.strip()


def installed() -> list[str]:
    """The words of the stamp; none if .venv is missing or out of date."""
    stamp = STAMP.read_text().split() if STAMP.exists() and PYTHON.exists() else []
    return stamp if stamp[:1] == [fingerprint()] else []


def prepare_environment(extra: str) -> None:
    """Make .venv if it is missing or out of date, and add an extra's packages if it lacks them."""
    stamp = installed()
    if not stamp:
        say(f"Installing the tested versions into {VENV}. This takes a minute or two, once.")
        make_environment()
        stamp = [fingerprint()]
    elif not extra or extra in stamp:
        return
    project = f".[{extra}]" if extra else "."
    options = ["--quiet", "--disable-pip-version-check", "--constraint", ".ci/constraints.txt"]
    options.append("--only-binary=:all:")  # a build from source takes long, and then mostly fails
    if set_up([PYTHON, "-m", "pip", "install", *options, "--editable", project]):
        sys.exit("The packages could not be installed. Mend what pip reports above, and run again.")
    STAMP.write_text(" ".join([*stamp, extra]))


def fingerprint() -> str:
    """Changes with the pinned versions, the dependencies, and the place of the checkout."""
    import tomllib

    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    facts = [CONSTRAINTS.read_text(), project, str(ROOT), sys.platform]
    return hashlib.sha256(repr(facts).encode()).hexdigest()


def make_environment() -> None:
    import importlib.util

    if not importlib.util.find_spec("ensurepip"):  # Debian packages it apart
        package = f"python3.{sys.version_info[1]}-venv"
        if not install_packages([package]):
            sys.exit(f"This Python cannot make a virtual environment. Install {package}.")
    base = getattr(sys, "_base_executable", sys.executable)  # this may be running in .venv itself
    if set_up([base, "-m", "venv", "--clear", VENV]):
        sys.exit(f"{VENV} could not be made. Is the folder writable?")


def prepare_system(testing: bool) -> None:
    """Install what Qt needs of Linux, if a window may open. Without it, the rest still works."""
    from explorer.system import display

    if sys.platform != "linux" or (not testing and display.no_display()):
        return
    missing = display.missing_libraries(testing or display.uses_x11())
    if testing:
        missing.update({name: p for name, p in TEST_PROGRAMS.items() if not shutil.which(name)})
    if missing and not install_packages([*missing.values(), *COMPANIONS]):
        say(display.library_advice(missing))


def install_packages(packages: list[str]) -> bool:
    """On Debian and Ubuntu: as root, or with sudo after asking."""
    if not shutil.which("apt-get"):
        return False
    apt = ["env", "DEBIAN_FRONTEND=noninteractive", "apt-get", "-qq"]
    say(f"These system packages are needed: {' '.join(packages)}")
    if os.geteuid() != 0:
        if not (shutil.which("sudo") and sys.stdin and sys.stdin.isatty()):
            return False
        say("Install them with sudo apt-get? [y/N]")
        if sys.stdin.readline().strip().lower() not in ("y", "yes"):
            return False
        apt.insert(0, "sudo")
    set_up([*apt, "update"])
    return set_up([*apt, "install", "--yes", "--no-install-recommends", *packages]) == 0


def say(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


def set_up(command: list[str | Path]) -> int:
    """Run a step of the set-up. It prints to standard error, which leaves `--json` clean."""
    return subprocess.call(command, cwd=ROOT, stdout=sys.stderr)


def run(command: list[str | Path], folder: Path | None = None) -> int:
    """Run a program to its end, leaving Ctrl-C to it."""
    signal.signal(signal.SIGINT, lambda *_: None)
    return subprocess.call(command, cwd=folder)


def hand_over(command: list[str | Path]) -> int:
    """Become the program, so that it gets this process's signals. Windows cannot, and waits."""
    if os.name != "nt":
        os.execv(command[0], tuple(command))
    return run(command)


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(130)
