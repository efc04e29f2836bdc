import io
import json
from argparse import ArgumentParser
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from billing.documents.exports import bill_json, file_stem_of, void_json
from billing.documents.pdfs import pdf_of
from billing.models import Bill
from billing.models.replacements import with_replacements
from billing.reports import exports
from billing.reports.arguments import company_named, day_named
from common.commands import PortalCommand
from common.errors import Refusal
from common.files import read_file
from common.setup.cells import cells_of
from common.tables.export import Cells, write_csv
from customers.models import Account
from tariffs.models import Rate
from tariffs.setup_files import RATES

RATE_COLUMNS = ("tariff", "element", "direction", "traffic", "effective", "rate", "source", "from_quantity")
# Each export, and the options that limit it.
FLAGS = {
    "bills": (),
    "rates": (),
    "journal": ("from", "through", "ocn"),
    "aging": ("as_of", "ocn"),
    "unbilled": ("as_of", "ocn"),
    "revenue": ("from", "through", "ocn"),
    "partners": ("from", "through", "ocn"),
}


class Command(PortalCommand):
    help = (
        "Prints the issued bills as JSON, all rates as a rates.csv that `load` takes, or the journal, aging, "
        "unbilled usage, revenue or what is owed to meet-point partners as CSV."
    )

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("what", choices=list(FLAGS))
        parser.add_argument(
            "--pdf", type=Path, metavar="FOLDER", help="Also write each bill as BAN-BILLDATE.pdf."
        )
        parser.add_argument(
            "--void", action="store_true", help="Include void bills. Their PDFs have “void” in their names."
        )
        parser.add_argument(
            "--from", metavar="DATE", help="The first day of the journal, revenue or partners."
        )
        parser.add_argument(
            "--through", metavar="DATE", help="The last day of the journal, revenue or partners."
        )
        parser.add_argument("--as-of", metavar="DATE", help="The day of aging or of unbilled usage.")
        parser.add_argument("--ocn", help="Limit one of those five reports to a company.")

    def handle(self, *, what: str, pdf: Path | None, void: bool = False, **options: Any) -> None:
        # A script that thinks that it has limited an export must not get more than it asked for.
        for name in ("from", "through", "as_of", "ocn"):
            if options.get(name) is not None and name not in FLAGS[what]:
                raise Refusal(f"`export {what}` does not take --{name.replace('_', '-')}.")
        if what == "bills":
            self._bills(pdf, including_void=void)
        elif what == "rates":
            self._rates()
        else:
            self._report(what, options)

    def _report(self, what: str, options: dict[str, Any]) -> None:
        accounts = Account.objects.all()
        if options["ocn"] is not None:
            accounts = accounts.filter(company=company_named(options["ocn"]))
        if what in ("aging", "unbilled"):
            day = day_named(options["as_of"], "--as-of")
            if what == "aging":
                self._csv(exports.AGING_COLUMNS, exports.aging_cells(accounts, day))
            else:
                self._csv(exports.UNBILLED_COLUMNS, exports.unbilled_cells(accounts, day))
            return
        first = day_named(options["from"], "--from")
        last = day_named(options["through"], "--through")
        if last < first:
            raise Refusal(f"--through {last} is before --from {first}.")
        if what == "journal":
            self._csv(exports.JOURNAL_COLUMNS, exports.journal_cells(accounts, first, last))
        elif what == "partners":
            self._csv(exports.PARTNER_COLUMNS, exports.partner_cells(accounts, first, last))
        else:
            self._csv(exports.REVENUE_COLUMNS, exports.revenue_cells(accounts, first, last))

    def _rates(self) -> None:
        rows = []
        for rate in Rate.objects.all():
            cells = cells_of(RATES, rate)
            rows.append([cells[column] for column in RATE_COLUMNS])
        self._csv(RATE_COLUMNS, rows)

    def _csv(self, columns: Sequence[str], rows: Iterable[Cells]) -> None:
        text = io.StringIO()
        write_csv(text, columns, rows)
        self.stdout.write(text.getvalue())

    def _bills(self, folder: Path | None, *, including_void: bool) -> None:
        bills = Bill.including_void if including_void else Bill.objects
        # Sorted here, because databases disagree on the order of text.
        order = sorted(bills.values_list("account__ban", "bill_date", "pk"))
        if folder:
            folder.mkdir(parents=True, exist_ok=True)
        self.stdout.write("[", ending="")
        separator = "\n"
        for _ban, _bill_date, pk in order:
            bill = with_replacements(Bill.including_void.all()).get(pk=pk)
            exported = bill_json(bill) | void_json(bill)
            self.stdout.write(separator + json.dumps(exported, indent=1), ending="")
            separator = ",\n"
            if folder:
                (folder / f"{file_stem_of(bill)}.pdf").write_bytes(read_file(pdf_of(bill)))
        self.stdout.write("\n]")
