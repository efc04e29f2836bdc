"""Reporting an outage, amending or withdrawing that claim, and confirming its times and cause."""

from datetime import date, datetime
from typing import TypeVar
from zoneinfo import ZoneInfo

from django.db import transaction
from django.utils import timezone

from circuits.assigned_circuits import rows_of
from circuits.models import AssumedOutage, Outage, OutageClaim
from circuits.outage_time import as_credited, assumed_outages_of, counted_minutes, time_on_account
from common.activity import record
from common.dates import format_date
from common.errors import Refusal
from common.locks import lock_row
from common.mail import queue_mail
from common.row_cache import rows_with
from common.template_filters import moment
from correspondence.mail_text import mail_body
from customers.access import carrier_addresses, staff_addresses

Claim = TypeVar("Claim", bound=OutageClaim)


def local_day(outage: OutageClaim, instant: datetime) -> date:
    return instant.astimezone(ZoneInfo(outage.account.company.time_zone)).date()


@transaction.atomic
def report_outage(outage: Claim, *, now: datetime) -> Claim:
    outage.claimed = local_day(outage, now)
    lock_accounts(outage)
    _check_times(outage, now)
    outage.save()
    record("Reported an outage", outage)
    _send_email(outage, to=staff_addresses(outage.account.company), event="reported")
    return outage


@transaction.atomic
def amend_outage(outage: OutageClaim, *, now: datetime) -> None:
    """Saves the new times and note that were set on a claim that staff have not confirmed.

    It keeps the date of the claim, so fixing a mistake never makes it late. But an outage that had not begun
    by that date cannot have been claimed then, and dates from the amendment.
    """
    stored = _lock_and_read(outage)
    check_is_waiting(stored)
    if all(getattr(outage, name) == getattr(stored, name) for name in outage.amendable):
        return
    _check_times(outage, now)
    outage.claimed = stored.claimed
    if local_day(outage, outage.began_at) > stored.claimed:
        outage.claimed = local_day(outage, now)
    outage.amendments = stored.amendments + 1
    outage.save(update_fields=[*outage.amendable, "claimed", "amendments"])
    record(
        "Amended an outage claim", outage, f"{_times(outage)} It was: {_times(stored)} {stored.note}".strip()
    )
    _send_email(outage, to=staff_addresses(outage.account.company), event="amended")


@transaction.atomic
def withdraw_outage(outage: OutageClaim, *, today: date) -> None:
    check_is_waiting(_lock_and_read(outage))
    outage.of_same_subject().filter(pk=outage.pk).update(withdrawn=today)
    outage.refresh_from_db()
    record("Withdrew an outage claim", outage, _times(outage))
    _send_email(outage, to=staff_addresses(outage.account.company), event="withdrawn")


@transaction.atomic
def confirm_outage(outage: OutageClaim, *, now: datetime) -> None:
    """May be done again. The next bill corrects any credit that was given before."""
    stored = _lock_and_read(outage)
    check_not_withdrawn(stored)
    if stored.amendments != outage.amendments:
        raise Refusal("The carrier has amended this claim since you opened it. Open it again.")
    check_confirmation(outage, now=now)
    outage.save()
    record("Confirmed an outage", outage, f"{_minutes(outage)} minutes: {outage.get_cause_display()}")
    _send_email(outage, to=carrier_addresses(outage.account), event="confirmed")


def check_confirmation(outage: OutageClaim, *, now: datetime) -> None:
    if outage.discovered_at and not runs_from_discovery(outage):
        raise Refusal("Under this tariff an outage runs from its report, not from its discovery.")
    if outage.claimed > local_day(outage, now):
        raise Refusal("The date of the request for credit cannot be in the future.")
    if outage.discovered_at and outage.discovered_at > now:
        raise Refusal("The time of discovery cannot be in the future.")
    _check_times(outage, now)
    _check_construction(outage, local_day(outage, now))


def _check_construction(outage: OutageClaim, today: date) -> None:
    noticed = outage.construction_noticed
    approved = outage.construction_approved
    if noticed is None:
        if approved:
            raise Refusal("Give the day that the carrier received the notice of special construction.")
        return
    if max(noticed, approved or noticed) > today:
        raise Refusal("The notice of special construction and its approval cannot be in the future.")
    if approved and approved < noticed:
        raise Refusal("Special construction cannot be approved before its notice is received.")


def _minutes(outage: OutageClaim) -> int:
    if isinstance(outage, Outage):
        return counted_minutes(as_credited(outage, outage.circuit) or outage)
    return counted_minutes(next((one for one in assumed_outages_of(outage.account) if one == outage), outage))


def runs_from_discovery(outage: OutageClaim) -> bool:
    day = local_day(outage, outage.began_at)
    return outage.account.company.on(day).rules.outage_runs_from_discovery


def check_not_withdrawn(outage: OutageClaim) -> None:
    if outage.withdrawn:
        raise Refusal(f"This claim was withdrawn on {format_date(outage.withdrawn)}.")


def check_is_waiting(outage: OutageClaim) -> None:
    check_not_withdrawn(outage)
    if outage.cause:
        raise Refusal(
            "The company has confirmed this outage already. To contest its credit, dispute the bill."
        )


def _lock_and_read(outage: Claim) -> Claim:
    """The claim as it is stored, which the other side may have changed since it was read."""
    lock_accounts(outage)
    return outage.of_same_subject().get(pk=outage.pk)


def lock_accounts(outage: OutageClaim) -> None:
    """Each that has held the circuit, always in the same order."""
    rows = rows_of(outage.circuit) if isinstance(outage, Outage) else []
    accounts = {row.account_id: row.account for row in rows}
    accounts[outage.account.pk] = outage.account
    for pk in sorted(accounts):
        lock_row(accounts[pk])


def _check_times(outage: OutageClaim, now: datetime) -> None:
    if outage.restored_at <= outage.began_at:
        raise Refusal("The outage ends before it starts.")
    if outage.restored_at > now:
        raise Refusal("Report it here once service is restored. Until then, call the company's repair line.")
    first_day = local_day(outage, outage.started_at)
    last_day = local_day(outage, outage.restored_at)
    others: list[OutageClaim] = []
    if isinstance(outage, Outage):
        _check_circuit_in_service(outage, first_day, last_day)
        others += [other for row in rows_of(outage.circuit) for other in rows_with(Outage, circuit=row)]
    elif isinstance(outage, AssumedOutage):
        if fault := outage.service_fault(first_day, last_day):
            raise Refusal(fault)
        others += rows_with(AssumedOutage, usage=outage.usage)
    for other in others:
        overlaps = other.started_at < outage.restored_at and outage.started_at < other.restored_at
        if overlaps and not other.withdrawn and other.pk != outage.pk:
            with timezone.override(outage.account.company.time_zone):
                times = f"{moment(other.began_at)} to {moment(other.restored_at)}"
            raise Refusal(f"It overlaps the outage from {times}.")


def _check_circuit_in_service(outage: Outage, first_day: date, last_day: date) -> None:
    circuit = outage.circuit
    # An assignment makes no break in service, so the outage may begin or end on another account.
    rows = rows_of(circuit)
    if not all(any(row.in_service(day) for row in rows) for day in (first_day, last_day)):
        raise Refusal(f"{circuit} was not in service for all of that time.")
    start, end = time_on_account(outage)
    if end <= start:
        raise Refusal(f"{circuit} was on another account for all of that time. Report the outage there.")


def _times(outage: OutageClaim) -> str:
    with timezone.override(outage.account.company.time_zone):
        return f"From {moment(outage.began_at)} to {moment(outage.restored_at)}."


def _send_email(outage: OutageClaim, *, to: list[str], event: str) -> None:
    key = f"{outage._meta.model_name}:{outage.pk}:{event}"
    if outage.amendments:
        key += f":{outage.amendments}"
    facts = [
        (outage.subject_label, outage.subject_name),
        ("Account", f"{outage.account}, {outage.account.carrier_name}"),
        ("Credit requested on", format_date(outage.claimed)),
        ("Carrier's note", outage.note),
    ]
    closing = []
    if outage.cause:
        facts.append(("Cause", outage.get_cause_display()))
        facts.append(("Minutes counted", f"{_minutes(outage):,}"))
        closing.append(
            "No answer is needed. Any credit that the tariff allows will be on your next bill, with its "
            "arithmetic. To contest it, dispute that bill."
        )
    body = mail_body(_times(outage), facts, closing)
    queue_mail(
        key=key,
        to=to,
        subject=f"{outage} {event}, account {outage.account}",
        body=body,
        link=outage.get_absolute_url(),
    )
