"""Reporting an outage, and confirming its times and cause."""

from datetime import date, datetime
from zoneinfo import ZoneInfo

from django.db import transaction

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
    _tell(outage, staff_addresses(outage.account.company), "reported")
    return outage


@transaction.atomic
def confirm_outage(outage: Outage, *, now: datetime) -> None:
    """May be done again. The next bill corrects any credit that was given before."""
    if outage.discovered_at and not outage.account.company.rules.outage_runs_from_discovery:
        raise Refusal("Under this tariff an outage runs from its report, not from its discovery.")
    _check_and_save(outage, now)
    record("Confirmed an outage", outage, f"{outage.minutes} minutes: {outage.get_cause_display()}")
    _tell(outage, carrier_addresses(outage.account), "confirmed")


def _check_and_save(outage: Outage, now: datetime) -> None:
    lock_row(outage.account)
    circuit, started = outage.circuit, min(outage.began_at, outage.discovered_at or outage.began_at)
    if outage.restored_at <= outage.began_at:
        raise Refusal("The outage ends before it starts.")
    if outage.restored_at > now:
        raise Refusal("Report it here once service works again. Until then, call the company's repair line.")
    if not all(circuit.in_service(local_day(outage, instant)) for instant in (started, outage.restored_at)):
        raise Refusal(f"{circuit} was not in service for all of that time.")
    others = circuit.outages.exclude(pk=outage.pk).filter(restored_at__gt=started)
    if other := (
        others.filter(began_at__lt=outage.restored_at) | others.filter(discovered_at__lt=outage.restored_at)
    ).first():
        raise Refusal(f"It overlaps the outage from {moment(other.began_at)} to {moment(other.restored_at)}.")
    outage.save()


def _tell(outage: Outage, to: list[str], about: str) -> None:
    subject = f"{outage} {about}, account {outage.account}"
    body = f"From {moment(outage.began_at)} to {moment(outage.restored_at)}."
    queue_mail(
        key=f"outage:{outage.pk}:{about}", to=to, subject=subject, body=body, link=outage.get_absolute_url()
    )
