"""Receiving a record, deciding on it, and taking either back."""

import csv
import io
from collections.abc import Sequence
from datetime import date
from pathlib import Path

from django.db import transaction

from common.activity import current_actor
from common.activity import record as log
from common.dates import format_date
from common.errors import Refusal
from common.files import store_file, write_file
from common.locks import hold_lock, lock_row
from common.mail import queue_mail
from common.outages import storable
from correspondence.mail_text import mail_body
from customers.access import carrier_addresses, staff_addresses
from customers.models import Account
from usage.importer import register
from usage.meet_point.comparison import rows_to_bill
from usage.meet_point.reading import read_record
from usage.models import MeetPointRecord, RecordRow
from usage.models.meet_point import STANDING
from usage.readers.summary import OPTIONAL, REQUIRED
from usage.tallies import USAGE_LOCK
from usage.tasks import queue_import
from usage.withdrawal import WITHDRAWABLE, withdraw_file

State = MeetPointRecord.State


@transaction.atomic
def receive_record(account: Account, path: Path, *, name: str, today: date, ocn: str = "") -> MeetPointRecord:
    """The same rows sent again give the record that is there."""
    name = storable(name)[-255:]
    rows = read_record(path, name, account, today=today, ocn=ocn)
    month = rows[0].day.replace(day=1)
    lock_row(account)
    for earlier in account.meet_point_records.filter(month=month, state__in=STANDING):
        if _contents(list(earlier.rows.all())) == _contents(rows):
            return earlier
    with path.open("rb") as content:
        original = store_file(content, folder="originals")
    record = account.meet_point_records.create(
        month=month, received=today, received_from=current_actor(), name=name, original=original
    )
    for row in rows:
        row.record = record
    RecordRow.objects.bulk_create(rows)
    log("Received a meet-point record", record, f"For {month:%B %Y}")
    _send_email(record, "received", staff_addresses(account.company), "Accept or decline it in the portal.")
    return record


def _contents(rows: Sequence[RecordRow]) -> set[tuple[object, ...]]:
    return {(row.other_ocn, *sorted(row.cells.items())) for row in rows}


@transaction.atomic
def accept_record(record: MeetPointRecord) -> None:
    """The rows to be billed become a call file in the `summary` layout, and are imported as any other is."""
    _lock_in_state(record, State.WAITING)
    rival = record.account.meet_point_records.filter(
        month=record.month, state=State.ACCEPTED, rows__route__in=record.rows.values("route")
    ).first()
    if rival:
        raise Refusal(
            f"Record {rival.number} is accepted for the same month and trunk group. Reopen and decline it first."
        )
    rows = rows_to_bill(record)
    if rows:
        original = write_file(io.BytesIO(_summary_of(rows)), folder="originals")
        name = f"meet-point-record-{record.number}.csv"
        record.source = register(original, name=name, switch=None, confined_to=record.account.company)
        record.rows.filter(pk__in=[row.pk for row in rows]).update(billed=True)
        queue_import(record.source)
    record.state = State.ACCEPTED
    record.reason = ""
    record.save()
    use = "Its minutes are billed where the company records none." if rows else "None of it is billed."
    log("Accepted a meet-point record", record, use)
    _send_email(record, "accepted", carrier_addresses(record.account), f"{use} No answer is needed.")


def _summary_of(rows: Sequence[RecordRow]) -> bytes:
    text = io.StringIO()
    writer = csv.DictWriter(text, (*REQUIRED, *OPTIONAL), lineterminator="\n")
    writer.writeheader()
    writer.writerows(row.cells for row in rows)
    return text.getvalue().encode()


@transaction.atomic
def decline_record(record: MeetPointRecord, *, reason: str) -> None:
    _lock_in_state(record, State.WAITING)
    record.state = State.DECLINED
    record.reason = reason
    record.save()
    log("Declined a meet-point record", record, reason)
    _send_email(record, "declined", carrier_addresses(record.account), "Please send a corrected record.")


@transaction.atomic
def withdraw_record(record: MeetPointRecord) -> None:
    _lock_in_state(record, State.WAITING)
    record.state = State.WITHDRAWN
    record.save()
    log("Withdrew a meet-point record", record)
    _send_email(record, "withdrawn", staff_addresses(record.account.company), "The carrier may send another.")


@transaction.atomic
def reopen_record(record: MeetPointRecord, *, reason: str) -> None:
    """Takes back an acceptance or a refusal. The next bill credits any of its minutes that were billed."""
    # An import takes this lock before it touches an account, so it must come first here too.
    hold_lock(USAGE_LOCK)
    _lock_in_state(record, State.ACCEPTED, State.DECLINED)
    if record.source and record.source.state in WITHDRAWABLE:
        withdraw_file(record.source, reason=f"{record} was reopened: {reason}")
    record.rows.update(billed=False)
    record.source = None
    record.state = State.WAITING
    record.reason = reason
    record.reopenings += 1
    record.save()
    log("Reopened a meet-point record", record, reason)
    closing = "The company will decide on it again. Until then none of it is billed."
    _send_email(record, "reopened", carrier_addresses(record.account), closing)


def _lock_in_state(record: MeetPointRecord, *states: str) -> None:
    lock_row(record.account)
    record.refresh_from_db()
    if record.state not in states:
        raise Refusal(f"{record} is {record.state}.")


def _send_email(record: MeetPointRecord, event: str, to: list[str], closing: str) -> None:
    facts = [
        ("Account", f"{record.account}, {record.account.carrier_name}"),
        ("Received", format_date(record.received)),
        ("Reason", record.reason if event in ("declined", "reopened") else ""),
    ]
    queue_mail(
        key=f"meet-point-record:{record.pk}:{event}:{record.reopenings}",
        to=to,
        subject=f"{record} {event}, account {record.account}",
        body=mail_body(f"The record of usage for {record.month:%B %Y} was {event}.", facts, [closing]),
        link=record.get_absolute_url(),
    )
