from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from accessportal.setup.catalog import SETUP_FILES, files_in, identify
from common.commands import PortalCommand
from common.errors import Refusal
from common.numbers import format_count
from common.setup.loader import describe_outcomes, load_files
from common.setup.report import Report
from tariffs.shipped import FILED_RATES
from usage.release import release_held_calls


class Command(PortalCommand):
    help = f"Loads setup files, all or nothing. They are recognized by name: {', '.join(SETUP_FILES)}."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument(
            "paths", nargs="*", type=Path, metavar="PATH", help="A file, or a folder of them."
        )
        parser.add_argument(
            "--filed", action="store_true", help="Load the filed rates that ship with the product."
        )

    def handle(self, *, paths: list[Path], filed: bool, **options: Any) -> None:
        files = []
        if filed:
            files.append(FILED_RATES)
        for path in paths:
            files.extend(files_in(path))
        if not files:
            where = f" in {', '.join(map(str, paths))}" if paths else ""
            raise Refusal(
                f"There is nothing to load{where}. Setup files are named: {', '.join(SETUP_FILES)}."
            )
        report = Report()
        outcomes = load_files(identify((file, str(file)) for file in files), report=report)
        for line in describe_outcomes(outcomes) + report.notes:
            self.stdout.write(line)
        if released := release_held_calls():
            self.stdout.write(f"Released {format_count(released, 'held call')}.")
