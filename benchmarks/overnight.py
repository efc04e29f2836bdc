"""The overnight job on PostgreSQL, Redis and Celery: `python -m benchmarks.overnight [--accounts 500]`."""

import argparse
from collections import defaultdict
from contextlib import ExitStack
from dataclasses import dataclass
from datetime import date
from pathlib import Path

from benchmarks.generator import OFFICES
from benchmarks.measurement import machine, report
from benchmarks.stack import CALLS_PER_ACCOUNT, Stack, own_stack, running
from common.numbers import format_count
from tests.servers import wait_until

OPENED = date(2017, 1, 6)
BILL_DATE = date(2017, 2, 5)
PARTS = ("rating", "saving", "printing")


@dataclass(frozen=True)
class Night:
    seconds: float
    # Summed over the workers.
    spent: dict[str, float]
    bills: list[tuple[object, ...]]


def read_laps(file: Path) -> dict[str, list[float]]:
    laps = defaultdict(list)
    for line in file.read_text().splitlines():
        what, seconds = line.split()
        laps[what].append(float(seconds))
    return laps


def night(stack: Stack, *, accounts: int, workers: int) -> Night:
    """Bills a fresh copy, and checks that the workers made every bill and PDF."""
    database = f"night_{accounts}_{workers}"
    stack.sql("postgres", f"CREATE DATABASE {database} TEMPLATE unbilled_{accounts}")
    site = stack.installation(database)
    file = stack.folder / f"{database}.laps"
    file.touch()
    with ExitStack() as started:
        for number in range(workers):
            worker = f"-A benchmarks.timed_worker worker --concurrency 1 --hostname {number}@benchmark"
            started.enter_context(running(site, "celery", *worker.split(), BENCHMARK_LAPS=str(file)))
        wait_until(lambda: len(read_laps(file)["ready"]) == workers)
        ping = "from accessportal.celery import app\n"
        ping += f"while len(app.control.ping(limit={workers})) < {workers}: pass"
        site.run("shell", "-v0", "-c", ping)
        site.run("nightly", "--through", BILL_DATE)
    laps = read_laps(file)
    bills = stack.sql(
        database,
        "SELECT number, line_count, total_cents FROM billing_bill "
        "WHERE total_cents > 0 AND id IN (SELECT bill_id FROM billing_billpdf) ORDER BY number",
    )
    counts = {"bills": len(bills), **{part: len(laps[part]) for part in PARTS}}
    if set(counts.values()) != {accounts}:
        raise SystemExit(f"Wrong counts for {accounts} accounts: {counts}")
    # The run's own record leaves out the command's start, which would pad the small run.
    [(took,)] = stack.sql(database, "SELECT finished_at - started_at FROM accessportal_run")
    result = Night(took.total_seconds(), {part: sum(laps[part]) for part in PARTS}, bills)
    setup = f"{format_count(accounts, 'account')}, {format_count(workers, 'worker')}"
    parts = ", ".join(f"{part} {seconds:.2f} s" for part, seconds in result.spent.items())
    lines_per_bill = sum(line_count for _, line_count, _ in bills) / accounts
    print(f"{setup}: {result.seconds:.1f} s ({parts}; {lines_per_bill:.0f} lines a bill)", flush=True)
    return result


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--accounts", type=int, default=500)
    parser.add_argument(
        "--offices", type=int, default=2, choices=range(1, len(OFFICES) + 1), help="End offices on each bill."
    )
    parser.add_argument(
        "--thorough", action="store_true", help="Give the lone worker all the accounts, not a tenth."
    )
    options = parser.parse_args()
    many = options.accounts
    few = options.accounts // 10
    if many < 10 or many % 10:
        parser.error("--accounts must be a positive multiple of 10")
    print(machine())
    print(
        f"{CALLS_PER_ACCOUNT} calls an account at {format_count(options.offices, 'office')}, imported beforehand"
    )
    with own_stack() as stack:
        for accounts in (few, many):
            stack.with_a_month_of_calls(
                f"unbilled_{accounts}", accounts=accounts, offices=options.offices, opened=OPENED
            )
        small = night(stack, accounts=few, workers=2)
        full = night(stack, accounts=many, workers=2)
        compared = many if options.thorough else few
        pair = full if options.thorough else small
        alone = night(stack, accounts=compared, workers=1)
    if alone.bills != pair.bills:
        raise SystemExit("One worker and two made different bills")
    rating = full.spent["rating"]
    saving = full.spent["saving"]
    printing = full.spent["printing"]
    report(f"rating ÷ PDFs, {many} accounts", rating / printing, at_most=0.1)
    print(f"    with saving the bills counted as rating: {(rating + saving) / printing:.3g}")
    report(
        f"one worker ÷ two, {format_count(compared, 'account')}", alone.seconds / pair.seconds, at_least=1.6
    )
    report(f"{many} accounts ÷ {few}", full.seconds / small.seconds, at_most=11)


if __name__ == "__main__":
    main()
