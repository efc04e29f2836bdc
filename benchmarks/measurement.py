"""Runs whole processes, and reports ratios between them."""

import os
import platform
import shutil
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent


@dataclass(frozen=True)
class Measure:
    seconds: float
    mebibytes: int
    output: str

    def __str__(self) -> str:
        return f"{self.seconds:.2f} s, {self.mebibytes:,} MiB"


def measure(*command: object, env: dict[str, str] | None = None) -> Measure:
    # Otherwise one process pays to flush what the last one wrote.
    os.sync()
    started = time.perf_counter()
    process = subprocess.Popen(list(map(str, command)), stdout=subprocess.PIPE, text=True, env=env, cwd=ROOT)
    assert process.stdout
    output = process.stdout.read()
    _, status, usage = os.wait4(process.pid, 0)
    seconds = time.perf_counter() - started
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        raise SystemExit(f"Failed: {command}")
    return Measure(seconds, usage.ru_maxrss // (1 << 20 if sys.platform == "darwin" else 1 << 10), output)


def median(measures: list[Measure]) -> Measure:
    return sorted(measures, key=lambda one: one.seconds)[len(measures) // 2]


class Installation:
    """A data folder of its own."""

    def __init__(self, folder: Path, **variables: str) -> None:
        self.folder = folder
        own = {"DATABASE_URL": "", "REDIS_URL": "", "EMAIL_URL": "", "ACCESSPORTAL_URL": "http://127.0.0.1"}
        # An installed product has its bytecode, so no run should pay to compile it.
        own["PYTHONDONTWRITEBYTECODE"] = ""
        self.env = {**os.environ, **own, "ACCESSPORTAL_DATA": str(folder), **variables}

    def run(self, *args: object) -> Measure:
        return measure(sys.executable, "manage.py", *args, env=self.env)

    def copy(self, folder: Path) -> "Installation":
        """Stored files never change, so the copy shares them."""
        shutil.rmtree(folder, ignore_errors=True)

        def link_or_copy(source: str, target: str) -> None:
            (os.link if f"{os.sep}files{os.sep}" in source else shutil.copy)(source, target)

        shutil.copytree(self.folder, folder, copy_function=link_or_copy)
        return Installation(folder)


def machine() -> str:
    return f"{os.cpu_count()} cores, {platform.machine()}, {platform.system()}, Python {platform.python_version()}"


def report(what: str, ratio: float, *, at_most: float | None = None, at_least: float | None = None) -> None:
    met = ratio <= at_most if at_most is not None else ratio >= (at_least or 0)
    target = f"at most {at_most:g}" if at_most is not None else f"at least {at_least:g}"
    print(f"  {what}: {ratio:.3g} ({target}: {'met' if met else 'MISSED'})", flush=True)
