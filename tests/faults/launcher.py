"""Starts Python processes by forking one that has already imported the libraries.

The fault tests start a hundred processes, and importing Django, Celery, DuckDB and WeasyPrint was half of
what each cost. None of the product is imported before the fork, so each process reads its own settings.
"""

import gc
import importlib
import json
import os
import runpy
import signal
import sys
from pathlib import Path

LIBRARIES = [
    "celery.app.base",
    "celery.app.task",
    "celery.bin.celery",
    "celery.schedules",
    "django.contrib.auth.hashers",
    "django.core.mail",
    "django.core.management",
    "django.db.migrations",
    "django.db.models",
    "django.forms",
    "django.template.defaulttags",
    "django.test",
    "django.urls",
    "django.views.generic",
    "duckdb",
    "environ",
    "fido2.server",
    "fontTools.subset",
    "psycopg",
    "pydantic.fields",
    "pydantic.main",
    "pydantic.type_adapter",
    "redis",
    "weasyprint",
]


def main():
    gc.disable()
    # On macOS, system libraries that were loaded before a fork are not safe to use after it.
    if sys.platform == "linux":
        for library in LIBRARIES:
            importlib.import_module(library)
    # The fault campaign's settings never change, so it names a module that loads the product too.
    for module in sys.argv[1:]:
        importlib.import_module(module)
    gc.freeze()
    gc.enable()
    run(**wait_for_order())


def wait_for_order():
    """Each line of input orders one process. This returns only in that new process."""
    # The watchers need no reaping.
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)
    for line in sys.stdin:
        if os.fork() == 0:
            signal.signal(signal.SIGCHLD, signal.SIG_DFL)
            order = json.loads(line)
            if pid := os.fork():
                watch(pid, Path(order["folder"]))
            return order
    sys.exit()


def watch(pid, folder):
    """Only a parent can learn how a process ended, so each has one that waits and writes it down."""
    _, status = os.waitpid(pid, 0)
    publish(folder / "status", os.waitstatus_to_exitcode(status))
    os._exit(0)


def publish(path, number):
    draft = path.with_suffix(".draft")
    draft.write_text(str(number))
    draft.rename(path)


def run(args, environment, folder):
    """Does what `python *args` would, in a session of its own."""
    folder = Path(folder)
    os.setsid()
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(os.open(folder / "out", os.O_WRONLY), 1)
    os.dup2(os.open(folder / "err", os.O_WRONLY), 2)
    os.environ.clear()
    os.environ.update(environment)
    publish(folder / "pid", os.getpid())
    if args[0] == "-m":
        sys.argv = args[1:]
        runpy.run_module(args[1], run_name="__main__", alter_sys=True)
    else:
        sys.argv = args
        runpy.run_path(args[0], run_name="__main__")


if __name__ == "__main__":
    main()
