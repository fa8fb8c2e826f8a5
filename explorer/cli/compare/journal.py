"""The record of finished jobs, from which an interrupted comparison goes on."""

import contextlib
import json
from collections.abc import Iterable
from pathlib import Path

from engine.errors import InputError
from explorer.cli.compare.jobs import Job, Record


class Journal:
    """A line of JSON for each job, appended as it ends. A line that was cut short is ignored."""

    def __init__(self, path: Path, resume: bool) -> None:
        self._path = path
        self._records: dict[str, Record] = {}
        try:
            if not resume:
                path.unlink(missing_ok=True)
            lines = path.read_bytes().splitlines() if path.exists() else []
        except OSError as error:
            raise InputError(f"{path}: it cannot be used ({error.strerror}).") from None
        for line in lines:
            with contextlib.suppress(ValueError, TypeError, KeyError):
                record = json.loads(line)
                if "curve" in record:  # a failed job is tried again
                    self._records[record["key"]] = record

    def has_result(self, job: Job) -> bool:
        return job.key in self._records

    def add(self, job: Job, record: Record) -> None:
        self._records[job.key] = record
        try:
            with self._path.open("a", encoding="utf-8") as file:
                file.write("\n" + json.dumps({"key": job.key, **record}))
        except OSError as error:
            raise InputError(f"{self._path}: it cannot be written ({error.strerror}).") from None

    def of(self, jobs: Iterable[Job]) -> dict[Job, Record]:
        """The records of those jobs that have ended, in the jobs' order."""
        return {job: self._records[job.key] for job in jobs if job.key in self._records}
