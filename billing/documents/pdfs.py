"""Makes each bill's PDF once, and tells the carrier."""

from billing.documents.invoice import Invoice
from billing.documents.particulars import Particulars
from billing.models import Bill, BillPdf
from common.dates import format_date
from common.mail import queue_mail
from common.models import StoredFile
from common.money import dollars
from common.pdf import print_once
from correspondence.mail_text import mail_body
from customers.access import billing_addresses
from customers.models import Account
from tariffs.models.catalog import reading_definitions_once


def print_missing_pdfs(account: Account) -> None:
    for bill in Bill.including_void.filter(account=account, pdf=None).order_by("bill_date"):
        pdf_of(bill)


def pdf_of(bill: Bill) -> StoredFile:
    def context() -> dict[str, object]:
        return {"invoice": Invoice.of(bill), "bill": bill}

    with reading_definitions_once():
        return print_once(BillPdf, {"bill": bill}, "billing/invoice_pdf.html", context, folder="bills")


def email_bill(bill: Bill, *, key: str = "", with_attachments: bool = False, is_copy: bool = False) -> None:
    """With attachments, the mail waits for `finish_deliveries`."""
    total = dollars(bill.total_cents)
    due = format_date(bill.due_date)
    opening = f"Your bill of {format_date(bill.bill_date)} comes to {total}"
    if bill.applied_earlier_cents:
        opening += f", after {dollars(bill.applied_earlier_cents)} of credits that went to earlier bills"
    if bill.to_pay_cents > 0:
        opening += f", and is due on {due}."
        to_pay = dollars(bill.to_pay_cents)
        wanted = f"Please pay {to_pay} by {due}, and quote {bill.number}. To dispute a line, open the bill."
    else:
        opening += "."
        wanted = "There is nothing to pay on this bill."
    facts = [
        ("Bill", bill.number),
        ("Account", bill.account.ban),
        ("Period", f"{format_date(bill.first_day)} through {format_date(bill.bill_date)}"),
    ]
    closing = [wanted]
    if is_copy:
        closing.append("This is a copy of the bill as it was issued. It shows no payment made since then.")
    if with_attachments:
        closing.append("The bill is attached as a PDF, with its lines as a CSV file.")
    queue_mail(
        key=key or f"bill:{bill.pk}",
        to=billing_addresses(bill.account),
        subject=f"Bill {bill.number} from {Particulars.from_json(bill.particulars).company}",
        body=mail_body(opening, facts, closing),
        link=bill.get_absolute_url(),
        hold=with_attachments,
    )
