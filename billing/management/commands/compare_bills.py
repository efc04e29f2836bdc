import json
from argparse import ArgumentParser
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from billing.parallel_run.comparison import Comparison, Totals, compare_bills
from billing.parallel_run.exports import difference_json
from billing.parallel_run.old_bills import OPTIONAL, REQUIRED, read_old_bills
from common.commands import PortalCommand
from common.errors import Refusal
from common.money import dollars
from customers.models import Account


class Command(PortalCommand):
    help = "Compares another system's bills with our drafts or bills of the same dates. It issues nothing."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument(
            "file",
            type=Path,
            metavar="FILE",
            help=f"A table with the columns {', '.join(REQUIRED)}, and any of {', '.join(OPTIONAL)}.",
        )
        parser.add_argument("--json", action="store_true", help="Print the differences as a JSON list.")

    def handle(self, *, file: Path, **options: Any) -> None:
        if not file.is_file():
            raise Refusal(f"{file}: there is no such file.")
        old = read_old_bills(file, str(file))
        comparison = compare_bills(old, Account.objects.select_related("company__rules", "carrier"))
        if options["json"]:
            self.stdout.write(json.dumps([difference_json(one) for one in comparison.differences], indent=1))
            for note in _notes(comparison):
                self.stderr.write(note)
        else:
            for line in (*_report(comparison), *_notes(comparison)):
                self.stdout.write(line)


def _report(comparison: Comparison) -> Iterator[str]:
    yield f"{comparison.headline}."
    totals = Totals.of(comparison.bills)
    if totals.minutes or totals.price or totals.other:
        yield (
            f"Ours less theirs is {dollars(totals.difference)}: {dollars(totals.minutes)} from minutes, "
            f"{dollars(totals.price)} from price and {dollars(totals.other)} from other causes."
        )
    for bill, line in comparison.differences:
        ours = "held" if line.our_cents is None else dollars(line.our_cents)
        figures = f"ours {ours}, theirs {dollars(line.their_cents)}"
        if line.difference_cents is not None:
            figures += f", difference {dollars(line.difference_cents)}"
        yield f"{bill.ban}, {bill.bill_date}. {bill.label_of(line)}: {figures}."
        yield f"  {line.explanation}"


def _notes(comparison: Comparison) -> Iterator[str]:
    for note in comparison.notes:
        yield f"Note: {note}"
    for bill in comparison.bills:
        if not bill.agrees:
            for warning in bill.warnings:
                yield f"Note on {bill.ban}, {bill.bill_date}: {warning}"
