"""The busiest pages under load, with three years of bills: `python -m benchmarks.pages [--accounts 500]`."""

import argparse
import os
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import dataclass, field
from datetime import UTC, datetime
from http.client import HTTPConnection, HTTPException
from statistics import quantiles
from typing import TYPE_CHECKING

import django

from benchmarks.generator import OFFICES
from benchmarks.measurement import ROOT, Installation, machine, report
from benchmarks.stack import own_stack, running
from common.dates import add_months
from tests.servers import free_port, is_listening, wait_until

if TYPE_CHECKING:
    from benchmarks.visitors import Visit

USERS = 20
MONTHS = 36
REQUESTS_PER_ROUND = 5
TRIVIAL = "trivial"


@dataclass
class Timings:
    seconds: list[float] = field(default_factory=list)
    errors: list[str] = field(default_factory=list)

    @property
    def p95(self) -> float:
        return quantiles(self.seconds, n=20)[-1]


def fetch(port: int, visit: "Visit") -> str:
    """Returns what was wrong, if anything."""
    try:
        with closing(HTTPConnection("127.0.0.1", port, timeout=120)) as connection:
            connection.request("GET", visit.path, headers={"Cookie": visit.cookie})
            response = connection.getresponse()
            body = response.read()
    except (OSError, HTTPException) as error:
        return repr(error)
    if response.status != 200:
        return f"status {response.status}"
    return "" if visit.proof.encode() in body else f"no {visit.proof!r} in the page"


def crowd(port: int, visits: list["Visit"], timings: Timings, *, requests: int) -> None:
    """Everyone asks for the same page without a pause. In a mix, waiting would make all pages look alike."""

    def browse(visit: "Visit") -> None:
        for _ in range(requests):
            started = time.perf_counter()
            if error := fetch(port, visit):
                timings.errors.append(f"{visit.path}: {error}")
            timings.seconds.append(time.perf_counter() - started)

    with ThreadPoolExecutor(len(visits)) as users:
        list(users.map(browse, visits))


def prepare(site: Installation) -> dict[str, list["Visit"]]:
    os.environ.update(site.env, DJANGO_SETTINGS_MODULE="accessportal.settings")
    django.setup()
    # These import models, which cannot be done until the settings name the database.
    import accessportal.celery  # noqa: F401
    from benchmarks.history import fill_history
    from benchmarks.visitors import plan_visits

    fill_history(MONTHS)
    trivial, busy = plan_visits(USERS)
    return {TRIVIAL: trivial, **busy}


def serve_and_time(site: Installation, pages: dict[str, list["Visit"]], rounds: int) -> dict[str, Timings]:
    port = free_port()
    timings = {name: Timings() for name in pages}
    web = next(line for line in (ROOT / "Procfile").read_text().splitlines() if line.startswith("web:"))
    command = web.replace("${PORT:-8000}", str(port)).split()[1:]
    with running(site, *command, "--log-level", "warning"):
        wait_until(lambda: is_listening(port))
        for name, visits in pages.items():
            # Each process compiles a template when it first needs it. Only the errors of this pass count.
            crowd(port, visits, Timings(errors=timings[name].errors), requests=1)
        # In rounds, so that a slow minute on the machine falls on every page.
        for _ in range(rounds):
            for name, visits in pages.items():
                crowd(port, visits, timings[name], requests=REQUESTS_PER_ROUND)
    return timings


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--accounts", type=int, default=500)
    parser.add_argument("--rounds", type=int, default=3)
    options = parser.parse_args()
    if min(options.accounts, options.rounds) < 1:
        parser.error("--accounts and --rounds must be at least 1")
    print(machine(), flush=True)
    # The pages judge by today's date, so the last bill is last month's.
    opened = add_months(datetime.now(UTC).date().replace(day=6), -MONTHS - 1)
    with own_stack("max_wal_size=8GB") as stack:
        site = stack.with_a_month_of_calls(
            "portal", accounts=options.accounts, offices=len(OFFICES), opened=opened
        )
        pages = prepare(site)
        [(bills, lines)] = stack.sql(
            "portal", "SELECT (SELECT count(*) FROM billing_bill), count(*) FROM billing_billline"
        )
        print(f"{options.accounts} accounts, {bills:,} bills, {lines:,} lines", flush=True)
        stack.sql("portal", "CHECKPOINT")
        timings = serve_and_time(site, pages, options.rounds)
    errors = []
    for timing in timings.values():
        errors.extend(timing.errors)
    trivial = timings.pop(TRIVIAL)
    print(f"{USERS} users at once, {len(trivial.seconds)} requests a page, 95th percentiles")
    print(f"  a trivial signed-in page: {trivial.p95 * 1000:.0f} ms")
    for name, timing in timings.items():
        report(f"{name} ({timing.p95 * 1000:.0f} ms) ÷ trivial", timing.p95 / trivial.p95, at_most=5)
    report("errors", len(errors), at_most=0)
    if errors:
        raise SystemExit("\n".join(sorted(set(errors))))


if __name__ == "__main__":
    main()
