"""Sending a bill by its account's method: a link, an email with attachments, or paper.

A delivery is recorded in the transaction that issues the bill, before there is a PDF. What needs the PDF
waits until `finish_deliveries` gives it one, so a job that is killed in between loses nothing.
"""

import uuid
from dataclasses import dataclass

from django.db import transaction
from django.db.models import Q

from billing.documents.exports import line_table
from billing.documents.pdfs import email_bill, pdf_of
from billing.models import Bill, BillDelivery
from common.activity import current_actor, record
from common.dates import format_date
from common.errors import Refusal
from common.files import store_file
from common.locks import lock_row
from common.mail import attach_and_send, cancel_mail, held_mail
from common.models import OutgoingMail
from common.tables.export import table_download
from correspondence.models import PaperCopy
from customers.access import billing_addresses
from customers.models import Account

Method = Account.Delivery


@dataclass(frozen=True)
class DeliveryRecord:
    delivery: BillDelivery
    emails: list[OutgoingMail]


def deliver_bill(bill: Bill) -> None:
    """Call it in the transaction that issues the bill."""
    _deliver(bill, bill.account.delivery, is_repeat=False)


@transaction.atomic
def send_bill_again(bill: Bill, *, method: str) -> None:
    """To the account's addresses as they are now. `finish_deliveries` must follow."""
    account = bill.account
    lock_row(account)
    if not Bill.objects.filter(pk=bill.pk).exists():
        raise Refusal(f"Bill {bill} is void, so it is not sent.")
    if method == Method.PAPER:
        if not account.address:
            raise Refusal("The account has no mailing address. Add one in Setup.")
        if PaperCopy.objects.waiting().filter(bill_delivery__bill=bill).exists():
            raise Refusal("A copy of this bill already waits for the next print file.")
    elif not billing_addresses(account):
        raise Refusal(
            "The account has no billing email address, and no one there signs in. Add one in Setup."
        )
    _deliver(bill, method, is_repeat=True)
    record("Sent a bill again", bill, Method(method).label)


def _deliver(bill: Bill, method: str, *, is_repeat: bool) -> None:
    delivery = BillDelivery(bill=bill, method=method, is_repeat=is_repeat, requested_by=current_actor())
    if method == Method.PAPER:
        delivery.paper_copy = PaperCopy.objects.create(
            account=bill.account,
            title=f"Bill {bill}, dated {format_date(bill.bill_date)}",
            path=bill.get_absolute_url(),
            # An old bill may show an old address, or have it where release 1.0 did, outside the window.
            printed_address="" if is_repeat else bill.account.address,
        )
    else:
        delivery.mail_key = _first_mail_key(bill)
        if is_repeat:
            delivery.mail_key += f":{uuid.uuid4().hex}"
        email_bill(bill, key=delivery.mail_key, with_attachments=method == Method.EMAIL, is_copy=is_repeat)
    delivery.save()


def _first_mail_key(bill: Bill) -> str:
    return f"bill:{bill.pk}"


def finish_deliveries(account: Account) -> None:
    """Gives each waiting email and paper copy its files. It prints, so call it outside any transaction."""
    lacks_paper = Q(paper_copy__isnull=False, paper_copy__file=None)
    waiting = BillDelivery.objects.filter(
        lacks_paper | Q(mail_key__in=held_mail().values("key")), bill__account=account, bill__void=None
    )
    for delivery in waiting.select_related("bill__account"):
        bill = delivery.bill
        pdf = pdf_of(bill)
        if delivery.paper_copy_id:
            PaperCopy.objects.filter(pk=delivery.paper_copy_id).update(file=pdf)
        else:
            lines = store_file(_lines_as_csv(bill), folder="bills")
            attach_and_send(delivery.mail_key, {f"{bill.file_stem}.pdf": pdf, f"{bill.file_stem}.csv": lines})


def _lines_as_csv(bill: Bill) -> bytes:
    header, rows = line_table(bill)
    return table_download(header, rows, name="lines", kind="csv").getvalue()


def stop_deliveries(bill: Bill) -> None:
    """For a bill that is being voided. A copy in a print file that is not yet mailed is marked, to be taken out."""
    cancel_mail(
        [_first_mail_key(bill), *bill.deliveries.exclude(mail_key="").values_list("mail_key", flat=True)]
    )
    unmailed = bill.deliveries.filter(paper_copy__print_file__mailed=None)
    PaperCopy.objects.filter(pk__in=unmailed.values("paper_copy")).update(is_void=True)


def delivery_records(bill: Bill) -> list[DeliveryRecord]:
    deliveries = list(bill.deliveries.select_related("paper_copy__print_file"))
    if all(delivery.is_repeat for delivery in deliveries):
        # Release 1.0 sent a link, and its mail is still on record.
        link = BillDelivery(method=Method.PORTAL, mail_key=_first_mail_key(bill), requested_at=bill.issued_at)
        deliveries.insert(0, link)
    keys = [delivery.mail_key for delivery in deliveries if delivery.mail_key]
    emails = OutgoingMail.objects.filter(key__in=keys).order_by("recipient")
    return [
        DeliveryRecord(delivery, [email for email in emails if email.key == delivery.mail_key])
        for delivery in deliveries
    ]
