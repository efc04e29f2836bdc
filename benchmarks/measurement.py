"""Runs whole processes, and reports ratios between them."""

import os
import platform
import shutil
import subprocess
import sys
import tempfile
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
    # An import describes its file on standard error, which would bury the figures.
    with tempfile.TemporaryFile("w+") as errors:
        started = time.perf_counter()
        process = subprocess.Popen(
            list(map(str, command)), stdout=subprocess.PIPE, stderr=errors, text=True, env=env, cwd=ROOT
        )
        assert process.stdout
        output = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - started
        process.returncode = os.waitstatus_to_exitcode(status)
        if process.returncode:
            errors.seek(0)
            raise SystemExit(f"Failed: {command}\n{errors.read()}")
    # macOS counts memory in bytes, and Linux in KiB.
    units_per_mebibyte = 1024 * 1024 if sys.platform == "darwin" else 1024
    return Measure(seconds, usage.ru_maxrss // units_per_mebibyte, output)


def median(measures: list[Measure]) -> Measure:
    return sorted(measures, key=lambda one: one.seconds)[len(measures) // 2]


class Installation:
    """A data folder of its own."""

    def __init__(self, folder: Path, **variables: str) -> None:
        self.folder = folder
        self.env = {
            **os.environ,
            "DATABASE_URL": "",
            "REDIS_URL": "",
            "EMAIL_URL": "",
            "ACCESSPORTAL_URL": "http://127.0.0.1",
            "ACCESSPORTAL_DEBUG": "",
            "ACCESSPORTAL_DATA": str(folder),
            # An installed product has its bytecode, so no run should pay to compile it.
            "PYTHONDONTWRITEBYTECODE": "",
            **variables,
        }

    def run(self, *args: object) -> Measure:
        return measure(sys.executable, "manage.py", *args, env=self.env)

    def copy(self, folder: Path) -> "Installation":
        """Stored files never change, so the copy shares them."""
        shutil.rmtree(folder, ignore_errors=True)

        def link_or_copy(source: str, target: str) -> None:
            if f"{os.sep}files{os.sep}" in source:
                os.link(source, target)
            else:
                shutil.copy(source, target)

        shutil.copytree(self.folder, folder, copy_function=link_or_copy)
        return Installation(folder)


def machine() -> str:
    return f"{os.cpu_count()} cores, {platform.machine()}, {platform.system()}, Python {platform.python_version()}"


def report(what: str, ratio: float, *, at_most: float | None = None, at_least: float | None = None) -> None:
    if at_most is not None:
        met = ratio <= at_most
        target = f"at most {at_most:g}"
    elif at_least is not None:
        met = ratio >= at_least
        target = f"at least {at_least:g}"
    else:
        print(f"  {what}: {ratio:.3g}", flush=True)
        return
    verdict = "met" if met else "MISSED"
    print(f"  {what}: {ratio:.3g} ({target}: {verdict})", flush=True)
