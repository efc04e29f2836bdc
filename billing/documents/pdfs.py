"""Makes each bill's PDF once, and tells the carrier."""

from billing.documents.invoice import Invoice
from billing.documents.particulars import Particulars
from billing.models import Bill, BillPdf
from common.dates import format_date
from common.mail import queue_mail
from common.models import StoredFile
from common.money import dollars
from common.pdf import print_once
from customers.access import carrier_addresses
from customers.models import Account


def print_missing_pdfs(account: Account) -> None:
    for bill in Bill.including_void.filter(account=account, pdf=None).order_by("bill_date"):
        pdf_of(bill)


def pdf_of(bill: Bill) -> StoredFile:
    def context() -> dict[str, object]:
        return {"invoice": Invoice.of(bill), "bill": bill}

    return print_once(BillPdf, {"bill": bill}, "billing/invoice_pdf.html", context, folder="bills")


def email_bill(bill: Bill) -> None:
    queue_mail(
        key=f"bill:{bill.pk}",
        to=carrier_addresses(bill.account),
        subject=f"Bill {bill.number} from {Particulars.from_json(bill.particulars).company}",
        body=(
            f"Your bill of {format_date(bill.bill_date)} comes to {dollars(bill.total_cents)}, "
            f"and is due on {format_date(bill.due_date)}."
        ),
        link=bill.get_absolute_url(),
    )
