"""Where jobs run: in local processes, or on a Dask cluster. Both yield each job as it ends."""

import contextlib
import dataclasses
import multiprocessing
import signal
import sys
import tempfile
import threading
from collections.abc import Generator, Mapping, Sequence
from multiprocessing.connection import wait
from pathlib import Path
from typing import Any

import psutil

from engine.errors import InputError
from engine.formats.files import reading
from explorer.cli.compare.jobs import Job, Record, failure, files_of, perform

Results = Generator[tuple[Job, Record], None, None]

_CONNECT_SECONDS = 10
#: Windows can wait for no more pipes at once.
_MOST_ON_WINDOWS = 60
#: Jobs that shared a process would be in each other's timings.
_ONE_AT_A_TIME = threading.Lock()


class _Worker:
    """A process that does one job after another. If it dies, only its own job is lost."""

    def __init__(self) -> None:
        context = multiprocessing.get_context("spawn")
        self.pipe, far_end = context.Pipe()
        self.process = context.Process(target=_serve, args=(far_end,))
        self.process.start()
        far_end.close()

    def send(self, job: Job) -> None:
        with contextlib.suppress(OSError):  # `receive` reports a dead process
            self.pipe.send(job)

    def receive(self) -> Record:
        try:
            return dict(self.pipe.recv())
        except (EOFError, OSError):
            self.process.join()
            code = self.process.exitcode
            return {"error": f"Its process ended with code {code}, perhaps for lack of memory."}

    def stop(self) -> None:
        if self.process.is_alive():
            with contextlib.suppress(psutil.Error):
                for child in psutil.Process(self.process.pid).children(recursive=True):
                    child.kill()
            self.process.kill()
        self.process.join()
        self.pipe.close()


def on_processes(jobs: Sequence[Job], count: int) -> Results:
    if sys.platform == "win32":
        count = min(count, _MOST_ON_WINDOWS)
    waiting = list(reversed(jobs))
    workers: list[_Worker] = []
    busy: dict[_Worker, Job] = {}
    try:
        while waiting or busy:
            while waiting and len(busy) < count:
                idle = [each for each in workers if each not in busy and each.process.is_alive()]
                if not idle:
                    workers.append(_Worker())
                worker = (idle or workers)[-1]
                busy[worker] = waiting.pop()
                worker.send(busy[worker])
            ready = wait([worker.pipe for worker in busy])
            for worker in [worker for worker in busy if worker.pipe in ready]:
                yield busy.pop(worker), worker.receive()
    finally:
        for worker in workers:
            worker.stop()


def on_cluster(jobs: Sequence[Job], address: str) -> Results:
    """The files travel with the jobs, so workers need the package but no shared folder.

    Dask gives the jobs of a worker that goes away to the others.
    """
    if not jobs:
        return
    try:
        from distributed import Client, as_completed
    except ImportError:
        raise InputError('--scheduler needs Dask: pip install "dask[distributed]"') from None
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"There is no Dask scheduler at {address} ({error}).") from None
    with client:
        contents: dict[Path, Any] = {}
        futures = {}
        for job in jobs:
            try:
                if job.model not in contents:
                    contents[job.model] = client.submit(dict, _contents(job.model), pure=False)
            except InputError as error:
                yield job, failure(error)
                continue
            bare = dataclasses.replace(job, model=Path(job.model.name))
            futures[client.submit(_perform_far, bare, contents[job.model], pure=False)] = job
        for future in as_completed(futures, loop=client.loop):
            try:
                record = future.result()
            except Exception as error:
                record = failure(error)
            yield futures[future], record


def _serve(pipe: Any) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to handle
    with contextlib.suppress(EOFError, OSError):
        while True:
            pipe.send(perform(pipe.recv()))


def _contents(model: Path) -> list[tuple[str, bytes]]:
    with reading(model):
        return [(path.name, path.read_bytes()) for path in files_of(model)]


def _perform_far(job: Job, contents: Mapping[str, bytes]) -> Record:
    with _ONE_AT_A_TIME, tempfile.TemporaryDirectory() as folder:
        for name, content in contents.items():
            Path(folder, name).write_bytes(content)
        return perform(dataclasses.replace(job, model=Path(folder, job.model)))
