"""The product's Celery app, with a stopwatch on rating, saving and printing. Each lap is a line of a file."""

import os
import time
from pathlib import Path
from types import ModuleType
from typing import Any

from celery.signals import worker_process_init

from accessportal.celery import app as app


def note(what: str, seconds: float) -> None:
    with Path(os.environ["BENCHMARK_LAPS"]).open("a") as laps:
        laps.write(f"{what} {seconds}\n")


def time_calls(module: ModuleType, name: str, what: str) -> None:
    function = getattr(module, name)

    def timed(*args: Any, **kwargs: Any) -> Any:
        started = time.perf_counter()
        result = function(*args, **kwargs)
        note(what, time.perf_counter() - started)
        return result

    setattr(module, name, timed)


def warm_up() -> None:
    """A process's first bill pays to load code, which would pad the small run and flatter the scaling."""
    from billing.bills.drafts import draft_bill
    from billing.schedule import next_period
    from common.pdf import _lay_out
    from customers.models import Account

    account = Account.objects.earliest("pk")
    draft_bill(account, next_period(account))
    _lay_out("<p>Warm</p>")


@worker_process_init.connect
def prepare(**_: Any) -> None:
    from billing.bills import issue
    from billing.documents import pdfs

    warm_up()
    # Each name is patched in the module that calls it.
    time_calls(issue, "draft_bill", "rating")
    time_calls(issue, "issue", "saving")
    time_calls(pdfs, "print_once", "printing")
    note("ready", 0)


# Celery allows a new process four seconds, which the warming may outlast.
app.conf.worker_proc_alive_timeout = 60
