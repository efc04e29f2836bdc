"""Import speed and memory: `python -m benchmarks.imports [--calls 5000000]`. It needs about 15 GB of disk."""

import argparse
import json
import sys
import tempfile
from pathlib import Path

from benchmarks.generator import DUPLICATE_EVERY, as_utf16, write_calls, write_setup
from benchmarks.measurement import Installation, Measure, machine, measure, median, report
from tests.servers import PostgreSQL

REPEATS = 3
# The three take turns, so that a busy spell on the machine slows them alike.
ROUNDS_AGAINST_RIVALS = 5
RIVALS = Path(__file__).parent / "rivals.py"


class Bench:
    def __init__(self, folder: Path, calls: int) -> None:
        self.folder = folder
        self.calls = calls
        self.empty = Installation(folder / "empty")
        self.empty.run("migrate", "-v0")
        self.empty.run("load", "--filed", write_setup(folder / "setup"))

    def month(self, layout: str) -> Path:
        return write_calls(
            self.folder / f"{layout}.csv", self.calls, first_day="2017-01-06", days=31, layout=layout
        )

    def ours(self, file: Path, rows: int, *options: str, into: Installation | None = None) -> Measure:
        """Imports into a fresh copy, and checks the counts, so that a wrong import cannot pass as a fast one."""
        site = (into or self.empty).copy(self.folder / "trial")
        result = site.run("import_usage", file, "--json", *options)
        counts = json.loads(result.output)
        if counts["accepted"] != kept(rows) or counts["duplicate"] != rows - kept(rows):
            raise SystemExit(f"Wrong counts for {file.name}: {counts}")
        return result

    def postgresql(self, file: Path) -> Measure:
        with PostgreSQL("work_mem=256MB", "max_wal_size=8GB") as server:
            return rival("postgresql", kept(self.calls), file, server.url())

    def against_rivals(self, *, compares: bool = True) -> Measure:
        file = self.month("standard")
        imports = []
        scans = []
        database_loads = []
        for _ in range(ROUNDS_AGAINST_RIVALS):
            imports.append(self.ours(file, self.calls))
            scans.append(rival("bare_scan", self.calls, file))
            if compares:
                database_loads.append(self.postgresql(file))
        ours = median(imports)
        scan = median(scans)
        print(f"{self.calls:,} calls, {file.stat().st_size / 1e6:.0f} MB")
        print(f"  ours: {ours}\n  bare scan: {scan}", flush=True)
        print("  ours ÷ bare scan, round by round:", ratios(imports, scans))
        report("ours ÷ bare scan", ours.seconds / scan.seconds, at_most=4)
        report("our memory, GiB", ours.mebibytes / 1024, at_most=1)
        if compares:
            database = median(database_loads)
            print(f"  PostgreSQL: {database.seconds:.2f} s", flush=True)
            print(f"  Python loop: {rival('python_loop', kept(self.calls), file)}")
            print("  PostgreSQL ÷ ours, round by round:", ratios(database_loads, imports))
            report("PostgreSQL ÷ ours", database.seconds / ours.seconds)
        return ours

    def spellings(self, clean: Measure) -> None:
        print("Other spellings of the same calls", flush=True)
        utf16 = as_utf16(self.folder / "standard.csv", self.folder / "utf16.csv")
        self.against_clean("UTF-16", utf16, clean, at_most=3)
        for name, layout in (("US dates", "us_dates"), ("2% anonymous or foreign callers", "odd_callers")):
            self.against_clean(name, self.month(layout), clean, at_most=3)
        for name, layout, at_most in (
            ("Asterisk", "asterisk", 3),
            ("Mapped", "mapped", 3),
            ("BAF", "baf", 5),
        ):
            self.against_clean(name, self.month(layout), clean, "--switch", layout, at_most=at_most)

    def against_clean(self, name: str, file: Path, clean: Measure, *options: str, at_most: int) -> None:
        result = median([self.ours(file, self.calls, *options) for _ in range(REPEATS)])
        report(f"{name} ({result}) ÷ clean", result.seconds / clean.seconds, at_most=at_most)
        file.unlink()

    def a_year_and_a_day(self, month: Measure) -> None:
        rows = 10 * self.calls
        year = self.ours(write_calls(self.folder / "year.csv", rows, first_day="2016-01-01", days=365), rows)
        print(f"{rows:,} calls over a year: {year}", flush=True)
        report("time ÷ that of a tenth as many", year.seconds / month.seconds, at_most=12)
        report("memory, GiB", year.mebibytes / 1024, at_most=1)

        full = Installation(self.folder / "trial").copy(self.folder / "full")
        rows //= 365
        day = write_calls(self.folder / "day.csv", rows, first_day="2016-12-31", days=1, seed=2)
        empty_runs = []
        year_runs = []
        for _ in range(REPEATS):
            empty_runs.append(self.ours(day, rows))
            year_runs.append(self.ours(day, rows, into=full))
        into_empty = median(empty_runs)
        into_year = median(year_runs)
        print(
            f"The next day's {rows:,} calls\n  into an empty store: {into_empty}\n  into that year: {into_year}"
        )
        report("into the year ÷ into the empty store", into_year.seconds / into_empty.seconds, at_most=1.5)


def ratios(dividends: list[Measure], divisors: list[Measure]) -> str:
    pairs = zip(dividends, divisors, strict=True)
    return " ".join(f"{dividend.seconds / divisor.seconds:.2f}" for dividend, divisor in pairs)


def kept(rows: int) -> int:
    return rows - rows // DUPLICATE_EVERY


def rival(name: str, expected: int, *args: object) -> Measure:
    result = measure(sys.executable, RIVALS, name, *args)
    if int(result.output.split()[-1]) != expected:
        raise SystemExit(f"{name} kept {result.output.strip()} calls, not {expected}")
    return result


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--calls", type=int, default=5_000_000)
    parser.add_argument(
        "--targets-only", action="store_true", help="Leave out PostgreSQL and the Python loop."
    )
    options = parser.parse_args()
    print(machine())
    with tempfile.TemporaryDirectory(prefix="accessportal-benchmark-") as folder:
        bench = Bench(Path(folder), options.calls)
        clean = bench.against_rivals(compares=not options.targets_only)
        bench.spellings(clean)
        bench.a_year_and_a_day(clean)


if __name__ == "__main__":
    main()
