from argparse import ArgumentParser
from functools import partial
from pathlib import Path
from typing import Any

from accessportal.setup.catalog import SETUP_FILES, files_in, identify, name_files_passed_over
from accessportal.setup.effects import (
    CHECKING_BILLS,
    describe_effects,
    preview_effects,
    save_with_effects,
    try_change,
)
from accessportal.setup.protected_settings import protecting_settings
from billing.models import Bill
from billing.setup_files import PAYMENTS
from common.clock import today
from common.commands import PortalCommand
from common.errors import Refusal
from common.numbers import format_count
from common.progress import doing, progress_bar
from common.setup.loader import count_rows, describe_outcomes, load_files
from common.setup.report import Report
from tariffs.shipped import FILED_RATES


class Command(PortalCommand):
    help = (
        "Loads setup files, all or nothing. Each is known by its header, or by one of these in its name: "
        f"{', '.join(SETUP_FILES)}."
    )

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument(
            "paths", nargs="*", type=Path, metavar="PATH", help="A file, or a folder of them."
        )
        parser.add_argument(
            "--filed", action="store_true", help="Load the filed rates that ship with the product."
        )
        parser.add_argument(
            "--dry-run", action="store_true", help="Print what the load would do, and save nothing."
        )

    def handle(self, *, paths: list[Path], filed: bool, dry_run: bool = False, **options: Any) -> None:
        files = []
        passed_over = []
        if filed:
            files.append(FILED_RATES)
        for path in paths:
            files.extend(files_in(path))
            passed_over += name_files_passed_over(path)
        if not files:
            where = f" in {', '.join(map(str, paths))}" if paths else ""
            raise Refusal(
                f"There is nothing to load{where}. Setup files are named: {', '.join(SETUP_FILES)}.",
                *passed_over,
            )
        # Said first, since a file that was left out may be why the load is refused.
        for note in passed_over:
            self.stdout.write(note)
        inputs = identify((file, str(file)) for file in files)

        with progress_bar() as progress:

            def change(report: Report) -> None:
                with protecting_settings(None, report):
                    load_files(inputs, report=report, progress=doing("Loading", progress))

            if dry_run:
                trial = try_change(change)
                effects = preview_effects(change, trial, partial(progress, CHECKING_BILLS))
            else:
                trial, effects = save_with_effects(change, rows=count_rows(inputs), progress=progress)
        lines = describe_outcomes(trial.report.outcomes) + trial.report.notes
        lines += [f"Check this: {typo}" for typo in trial.report.likely_typos(today())]
        if trial.released_calls:
            lines.append(f"Released {format_count(trial.released_calls, 'held call')}.")
        # Scripts read the output of the daily load of payments, so it says more only when it must.
        only_payments = trial.report.outcomes.keys() == {PAYMENTS.name}
        if dry_run or effects or (Bill.objects.exists() and not only_payments):
            lines += describe_effects(effects)
        if dry_run:
            lines.append("This was a dry run, and nothing was saved.")
        for line in lines:
            self.stdout.write(line)
