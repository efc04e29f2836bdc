import sys
from argparse import ArgumentParser
from datetime import date
from typing import Any

from accessportal.models import State
from accessportal.overnight.runner import run_overnight
from accessportal.overnight.steps import last_day_over
from common.clock import today
from common.commands import PortalCommand
from common.dates import ONE_DAY
from common.errors import Refusal
from common.tables.spellings import parse_date


class Command(PortalCommand):
    help = "The overnight job: imports calls, issues every bill that is due with its PDF, and sends notices."

    may_fork = False

    def run_from_argv(self, argv: list[str]) -> None:
        # A caller in Python may be inside a transaction, and on macOS a forked child is not safe.
        self.may_fork = sys.platform == "linux"
        super().run_from_argv(argv)

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument(
            "--through", metavar="DATE", help="The last day to cover. The default is yesterday."
        )

    def handle(self, *, through: str | None, **options: Any) -> None:
        asked = _day(through) if through else today() - ONE_DAY
        last_day = last_day_over(asked)
        if last_day < asked:
            self.stderr.write(
                f"{asked} is not over yet, so this run stops at {last_day}.", self.style.WARNING
            )
        run = run_overnight(last_day, in_a_child=self.may_fork)
        trouble = []
        for step in run.steps.exclude(report=""):
            if step.state == State.DONE:
                self.stdout.write(step.report)
            else:
                trouble.append(step.report)
        if trouble:
            raise Refusal("Not everything could be done.", *trouble)
        self.stdout.write(f"Done through {run.through}.")


def _day(text: object) -> date:
    try:
        return parse_date(str(text))
    except ValueError as error:
        raise Refusal(f"--through: {error}") from error
