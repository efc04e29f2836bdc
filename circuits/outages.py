"""Reporting an outage, amending or withdrawing that claim, and confirming its times and cause."""

from datetime import date, datetime
from typing import TypeVar
from zoneinfo import ZoneInfo

from django.db import transaction
from django.db.models import Q
from django.utils import timezone

from circuits.models import OutageClaim
from common.activity import record
from common.dates import format_date
from common.errors import Refusal
from common.locks import lock_row
from common.mail import queue_mail
from common.template_filters import moment
from correspondence.mail_text import mail_body
from customers.access import carrier_addresses, staff_addresses

Claim = TypeVar("Claim", bound=OutageClaim)


def local_day(outage: OutageClaim, instant: datetime) -> date:
    return instant.astimezone(ZoneInfo(outage.account.company.time_zone)).date()


@transaction.atomic
def report_outage(outage: Claim, *, now: datetime) -> Claim:
    outage.claimed = local_day(outage, now)
    lock_row(outage.account)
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
    if outage.discovered_at and not runs_from_discovery(outage):
        raise Refusal("Under this tariff an outage runs from its report, not from its discovery.")
    if outage.claimed > local_day(outage, now):
        raise Refusal("The date of the request for credit cannot be in the future.")
    if outage.discovered_at and outage.discovered_at > now:
        raise Refusal("The time of discovery cannot be in the future.")
    _check_times(outage, now)
    outage.save()
    record("Confirmed an outage", outage, f"{outage.minutes} minutes: {outage.get_cause_display()}")
    _send_email(outage, to=carrier_addresses(outage.account), event="confirmed")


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
    lock_row(outage.account)
    return outage.of_same_subject().get(pk=outage.pk)


def _check_times(outage: OutageClaim, now: datetime) -> None:
    if outage.restored_at <= outage.began_at:
        raise Refusal("The outage ends before it starts.")
    if outage.restored_at > now:
        raise Refusal("Report it here once service is restored. Until then, call the company's repair line.")
    first_day = local_day(outage, outage.started_at)
    last_day = local_day(outage, outage.restored_at)
    if fault := outage.service_fault(first_day, last_day):
        raise Refusal(fault)
    starts_before_this_ends = Q(began_at__lt=outage.restored_at) | Q(discovered_at__lt=outage.restored_at)
    overlapping = outage.of_same_subject().filter(starts_before_this_ends, restored_at__gt=outage.started_at)
    if other := overlapping.filter(withdrawn=None).exclude(pk=outage.pk).first():
        raise Refusal(f"It overlaps the outage from {moment(other.began_at)} to {moment(other.restored_at)}.")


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
        facts.append(("Minutes counted", f"{outage.minutes:,}"))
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
