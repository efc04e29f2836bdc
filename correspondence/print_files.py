"""Each company's paper bills and letters, gathered into one PDF a day."""

import io
from dataclasses import dataclass, field
from datetime import date

from django.db import transaction

from common.activity import record
from common.dates import format_date
from common.errors import Refusal
from common.files import read_file, write_file
from common.locks import lock_row
from common.numbers import format_count
from common.pdf import render_pdf
from correspondence.models import PaperCopy, PrintFile
from customers.notice_contacts import recipient_of
from tariffs.models import Company


@dataclass
class PrintResult:
    file: PrintFile | None = None
    # The documents that could not be read. They wait for the next file.
    failures: list[str] = field(default_factory=list)


class _CopiesChanged(Exception):
    """One was voided, or went in another job's file, while the file was being made."""


def make_print_file(company: Company, *, day: date) -> PrintResult:
    """Makes that day's file, unless there is one. What comes after it waits for the next day's."""
    while True:
        try:
            return _make_print_file(company, day)
        except _CopiesChanged:
            continue


def _make_print_file(company: Company, day: date) -> PrintResult:
    ready = PaperCopy.objects.waiting().filter(account__company=company).exclude(file=None)
    copies = list(ready.select_related("account__company", "file", "notice").order_by("account__ban", "pk"))
    if not copies or PrintFile.objects.filter(company=company, day=day).exists():
        return PrintResult()
    # Joining takes seconds, so it holds no lock. If two jobs join at once, the first to commit wins.
    content, joined, failures = _join(copies)
    if not joined:
        return PrintResult(None, failures)
    stored = write_file(content, folder="print-files")
    with transaction.atomic():
        lock_row(company)
        if PrintFile.objects.filter(company=company, day=day).exists():
            return PrintResult()
        stored.save()
        print_file = PrintFile.objects.create(company=company, day=day, file=stored)
        for copy in joined:
            still_waiting = PaperCopy.objects.waiting().filter(pk=copy.pk)
            if not still_waiting.update(print_file=print_file, first_page=copy.first_page, pages=copy.pages):
                raise _CopiesChanged
        record("Made a print file", print_file, format_count(len(joined), "document"))
    return PrintResult(print_file, failures)


def _join(copies: list[PaperCopy]) -> tuple[io.BytesIO, list[PaperCopy], list[str]]:
    """Returns the PDF, the copies that are in it with their pages set, and why any is not."""
    # Every command imports this module, and few of them print.
    from pypdf import PdfReader, PdfWriter
    from pypdf.errors import PyPdfError

    writer = PdfWriter()
    joined = []
    failures = []
    for copy in copies:
        try:
            parts = [list(PdfReader(io.BytesIO(content)).pages) for content in _pdfs_of(copy)]
        except (OSError, PyPdfError) as error:
            failures.append(f"{copy}: not printed, because its PDF cannot be read: {error}")
            continue
        pages_before = len(writer.pages)
        for pages in parts:
            for page in pages:
                writer.add_page(page)
            # So that the next starts on a new sheet when both sides are printed.
            if len(pages) % 2:
                writer.add_blank_page()
        copy.first_page = pages_before + 1
        copy.pages = len(writer.pages) - pages_before
        joined.append(copy)
    content = io.BytesIO()
    writer.write(content)
    return content, joined, failures


def _pdfs_of(copy: PaperCopy) -> list[bytes]:
    """The stored PDF never changes, so any other address than its own goes on a sheet in front of it."""
    assert copy.file
    document = read_file(copy.file)
    account = copy.account
    is_certified = copy.notice is not None and copy.notice.words.certified
    recipient = recipient_of(account, certified=is_certified)
    if not recipient.address or recipient.address == copy.printed_address:
        return [document]
    sheet = {
        "copy": copy,
        "account": account,
        "address": recipient.address,
        "attention": recipient.name if is_certified else "",
    }
    return [render_pdf("correspondence/address_sheet_pdf.html", sheet), document]


@transaction.atomic
def record_mailed(print_file: PrintFile, mailed: date | None) -> None:
    """A later record corrects an earlier one, and no date takes it back."""
    lock_row(print_file)
    if mailed and mailed < print_file.day:
        raise Refusal(f"The file is dated {format_date(print_file.day)}, so it was not mailed before then.")
    if mailed == print_file.mailed:
        return
    print_file.mailed = mailed
    print_file.save(update_fields=["mailed"])
    record("Recorded a print file's mailing", print_file, format_date(mailed) if mailed else "Not mailed")
