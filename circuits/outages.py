"""Reporting an outage, and confirming its times and cause."""

from datetime import date, datetime
from zoneinfo import ZoneInfo

from django.db import transaction
from django.db.models import Q

from circuits.models import Outage
from common.activity import record
from common.errors import Refusal
from common.locks import lock_row
from common.mail import queue_mail
from common.template_filters import moment
from customers.access import carrier_addresses, staff_addresses


def local_day(outage: Outage, instant: datetime) -> date:
    return instant.astimezone(ZoneInfo(outage.account.company.time_zone)).date()


@transaction.atomic
def report_outage(outage: Outage, *, now: datetime) -> Outage:
    outage.claimed = local_day(outage, now)
    _check_and_save(outage, now)
    record("Reported an outage", outage)
    _send_email(outage, to=staff_addresses(outage.account.company), event="reported")
    return outage


@transaction.atomic
def confirm_outage(outage: Outage, *, now: datetime) -> None:
    """May be done again. The next bill corrects any credit that was given before."""
    if outage.discovered_at and not outage.account.company.rules.outage_runs_from_discovery:
        raise Refusal("Under this tariff an outage runs from its report, not from its discovery.")
    _check_and_save(outage, now)
    record("Confirmed an outage", outage, f"{outage.minutes} minutes: {outage.get_cause_display()}")
    _send_email(outage, to=carrier_addresses(outage.account), event="confirmed")


def _check_and_save(outage: Outage, now: datetime) -> None:
    lock_row(outage.account)
    circuit = outage.circuit
    if outage.restored_at <= outage.began_at:
        raise Refusal("The outage ends before it starts.")
    if outage.restored_at > now:
        raise Refusal("Report it here once service is restored. Until then, call the company's repair line.")
    first_day = local_day(outage, outage.started_at)
    last_day = local_day(outage, outage.restored_at)
    if not circuit.in_service(first_day) or not circuit.in_service(last_day):
        raise Refusal(f"{circuit} was not in service for all of that time.")
    starts_before_this_ends = Q(began_at__lt=outage.restored_at) | Q(discovered_at__lt=outage.restored_at)
    overlapping = circuit.outages.filter(starts_before_this_ends, restored_at__gt=outage.started_at)
    if other := overlapping.exclude(pk=outage.pk).first():
        raise Refusal(f"It overlaps the outage from {moment(other.began_at)} to {moment(other.restored_at)}.")
    outage.save()


def _send_email(outage: Outage, *, to: list[str], event: str) -> None:
    queue_mail(
        key=f"outage:{outage.pk}:{event}",
        to=to,
        subject=f"{outage} {event}, account {outage.account}",
        body=f"From {moment(outage.began_at)} to {moment(outage.restored_at)}.",
        link=outage.get_absolute_url(),
    )
