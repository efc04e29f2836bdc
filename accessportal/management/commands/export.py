import io
import json
from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from billing.documents.exports import bill_json, file_stem_of, void_json
from billing.documents.pdfs import pdf_of
from billing.models import Bill
from billing.models.replacements import with_replacements
from common.commands import PortalCommand
from common.files import read_file
from common.setup.cells import cells_of
from common.tables.export import write_csv
from tariffs.models import Rate
from tariffs.setup_files import RATES

RATE_COLUMNS = ("tariff", "element", "direction", "traffic", "effective", "rate", "source", "from_quantity")


class Command(PortalCommand):
    help = "Prints the issued bills as JSON, or all rates as a rates.csv that `load` takes."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("what", choices=["bills", "rates"])
        parser.add_argument(
            "--pdf", type=Path, metavar="FOLDER", help="Also write each bill as BAN-BILLDATE.pdf."
        )
        parser.add_argument(
            "--void", action="store_true", help="Include void bills. Their PDFs have “void” in their names."
        )

    def handle(self, *, what: str, pdf: Path | None, void: bool = False, **options: Any) -> None:
        if what == "rates":
            self._rates()
        else:
            self._bills(pdf, including_void=void)

    def _rates(self) -> None:
        text = io.StringIO()
        rows = []
        for rate in Rate.objects.all():
            cells = cells_of(RATES, rate)
            rows.append([cells[column] for column in RATE_COLUMNS])
        write_csv(text, RATE_COLUMNS, rows)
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
