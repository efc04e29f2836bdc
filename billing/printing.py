"""Makes each bill's PDF once, and tells the carrier."""

from django.db import IntegrityError, transaction

from billing.invoice import Invoice
from billing.models import Bill, BillPdf
from common.dates import spoken
from common.files import store_file
from common.mail import queue_mail
from common.models import StoredFile
from common.money import dollars
from common.pdf import render_pdf
from customers.access import carrier_addresses
from customers.models import Account


def print_missing_pdfs(account: Account) -> None:
    for bill in account.bills.filter(pdf=None).order_by("bill_date"):
        pdf_of(bill)


def pdf_of(bill: Bill) -> StoredFile:
    """Printing takes seconds, so it holds no lock. If two jobs print at once, the first to commit wins."""
    if not BillPdf.objects.filter(bill=bill).exists():
        content = render_pdf("billing/invoice_pdf.html", {"invoice": Invoice.of(bill), "bill": bill})
        try:
            _keep(bill, content)
        except IntegrityError:
            if not BillPdf.objects.filter(bill=bill).exists():
                raise
    return BillPdf.objects.select_related("file").get(bill=bill).file


@transaction.atomic
def _keep(bill: Bill, content: bytes) -> None:
    BillPdf.objects.create(bill=bill, file=store_file(content, folder="bills"))
    queue_mail(
        key=f"bill:{bill.pk}",
        to=carrier_addresses(bill.account),
        subject=f"Bill {bill.number} from {bill.particulars['company']}",
        body=f"Your bill of {spoken(bill.bill_date)} comes to {dollars(bill.total_cents)}, "
        f"and is due on {spoken(bill.due_date)}.",
        link=bill.get_absolute_url(),
    )
