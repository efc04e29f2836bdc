"""Times the `load` command on every setup file, against plain ORM saves. Run it as `python -m benchmarks.loads`."""

import argparse
import gc
import io
import os
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from datetime import timedelta
from decimal import Decimal
from pathlib import Path
from statistics import median

import django
from django.core.management import call_command

from benchmarks.generator import CARRIERS, write_calls, write_setup
from benchmarks.measurement import Installation, machine

MOST_GROWTH = 12
MOST_SAVES = 10
PLAIN_SAVES = 500


@dataclass(frozen=True)
class Cost:
    """In plain saves."""

    first: float
    again: float


def command(*args: object) -> str:
    output = io.StringIO()
    call_command(*map(str, args), stdout=output)
    return output.getvalue()


def cpu_seconds(action: Callable[[], object]) -> float:
    gc.collect()
    started = time.process_time()
    action()
    return time.process_time() - started


def plain_save_seconds() -> float:
    """One `Rate.objects.create`, inside a transaction, as a load's saves are."""
    from benchmarks.setup_rows import OPENED
    from common.dry_run import dry_run
    from tariffs.models import Rate

    def save() -> None:
        for n in range(PLAIN_SAVES):
            day = OPENED + timedelta(days=n)
            Rate.objects.create(
                tariff="plain", element="local_switching", effective=day, rate=Decimal("0.01")
            )

    with dry_run():
        return cpu_seconds(save) / PLAIN_SAVES


def cost_of(name: str, rows: int, folder: Path) -> Cost:
    """Loads the file twice, and then undoes it, so that every measurement starts from the same database."""
    from benchmarks.setup_rows import NEEDS, write_rows
    from common.dry_run import dry_run

    def load(expected: str) -> None:
        outcomes = command("load", path).splitlines()[0]
        counts = [int(word.replace(",", "")) for word in outcomes.split() if word[0].isdigit()]
        if sum(counts) != rows or expected not in outcomes:
            raise SystemExit(f"{rows} rows gave: {outcomes}")

    with dry_run():
        if name in NEEDS:
            command("load", write_rows(folder, *NEEDS[name]))
        path = write_rows(folder, name, rows)
        # The machine's speed drifts, so saves are timed on both sides of the loads.
        save = plain_save_seconds()
        first = cpu_seconds(lambda: load("added"))
        again = cpu_seconds(lambda: load(f"{name}: {rows:,} unchanged."))
        save = (save + plain_save_seconds()) / 2
    return Cost(first / save, again / save)


def set_up(folder: Path) -> None:
    """A company with calls and issued bills, so that each load works out its effect on them."""
    from benchmarks.setup_rows import BILLED_THROUGH, OPENED
    from billing.bills.issue import issue_due_bills
    from customers.models import Account
    from tariffs.models import RuleSet

    command("migrate", "-v0")
    RuleSet.objects.update(counts_added_days=True)
    command("load", "--filed", write_setup(folder / "setup", opened=str(OPENED)))
    days = (BILLED_THROUGH - OPENED).days
    calls = write_calls(folder / "calls.csv", CARRIERS * 500, first_day=str(OPENED), days=days, offices=1)
    command("import_usage", calls)
    for account in Account.objects.all():
        if issue_due_bills(account, through=BILLED_THROUGH).holdup:
            raise SystemExit(f"{account} could not be billed")


def compare(names: list[str], most_rows: int, rounds: int, folder: Path) -> None:
    from accessportal.setup.catalog import SETUP_FILES
    from benchmarks.setup_rows import MOST_ROWS, ROWS

    if missing := SETUP_FILES.keys() - ROWS.keys():
        raise SystemExit(f"benchmarks/setup_rows.py has no rows for: {', '.join(sorted(missing))}")
    set_up(folder)
    print(f"{machine()}. CPU time. A plain save takes {plain_save_seconds() * 1000:.3f} ms.")
    print(
        f"Targets: at most {MOST_SAVES} saves a row, and {MOST_GROWTH} times as long for ten times the rows."
    )
    print(f"{'File':20} {'Rows':>6} {'Saves':>7} {'Growth':>7} {'Again:':>7} {'Growth':>7}")
    for name in names or SETUP_FILES:
        rows = min(most_rows, MOST_ROWS.get(name, most_rows))
        pairs = [(cost_of(name, rows // 10, folder), cost_of(name, rows, folder)) for _ in range(rounds)]
        saves = median(long.first / rows for _, long in pairs)
        growth = median(long.first / short.first for short, long in pairs)
        saves_again = median(long.again / rows for _, long in pairs)
        growth_again = median(long.again / short.again for short, long in pairs)
        met = max(saves, saves_again) <= MOST_SAVES and max(growth, growth_again) <= MOST_GROWTH
        figures = f"{saves:7.1f} {growth:7.1f} {saves_again:7.1f} {growth_again:7.1f}"
        print(f"{name:20} {rows:6,} {figures}  {'met' if met else 'MISSED'}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="FILE", help="Setup files to time. The default is all.")
    parser.add_argument("--rows", type=int, default=2000, help="The longer file's rows.")
    parser.add_argument("--rounds", type=int, default=3)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory(prefix="accessportal-benchmark-") as folder:
        # Django reads its settings from these, so the product is imported only afterward.
        os.environ.update(
            Installation(Path(folder) / "data").env, DJANGO_SETTINGS_MODULE="accessportal.settings"
        )
        django.setup()
        compare(options.names, options.rows, options.rounds, Path(folder))


if __name__ == "__main__":
    main()
