"""Stopping a service that interferes with others, with the notice that the carrier is owed."""

from datetime import date, datetime
from zoneinfo import ZoneInfo

from django.db import transaction

from circuits.models import Discontinuance
from common.activity import record
from common.dates import add_months, format_date
from common.errors import Refusal
from common.local_times import format_local_time, time_zone_note
from common.locks import lock_row
from common.row_cache import rows_with
from correspondence.letters import Letter
from correspondence.notices import issue_notice

_AMENDABLE = ("circuit_id", "began_at", "ended_at", "fault")


def check_discontinuance(discontinuance: Discontinuance, *, now: datetime) -> None:
    began_at = discontinuance.began_at
    ended_at = discontinuance.ended_at
    if ended_at and ended_at <= began_at:
        raise Refusal("Service cannot resume before it stops.")
    if ended_at and ended_at > now:
        raise Refusal("Give the time that service resumed only once it has.")
    first_day = _day_of(discontinuance, began_at)
    if first_day > add_months(_day_of(discontinuance, now), 12):
        raise Refusal(f"{format_date(first_day)} is more than a year away. Check the year.")
    circuit = discontinuance.circuit
    if circuit and not circuit.in_service(first_day):
        raise Refusal(f"{circuit} is not in service on {format_date(first_day)}.")
    for other in rows_with(
        Discontinuance, account=discontinuance.account_id, circuit=discontinuance.circuit_id
    ):
        if other.pk != discontinuance.pk and other.overlaps(began_at, ended_at):
            raise Refusal(f"It overlaps the discontinuance from {_time(discontinuance, other.began_at)}.")


@transaction.atomic
def give_discontinuance_notice(discontinuance: Discontinuance, *, now: datetime) -> None:
    lock_row(discontinuance.account)
    check_discontinuance(discontinuance, now=now)
    discontinuance.save()
    record("Gave notice of a temporary discontinuance", discontinuance, _times(discontinuance))
    _write(discontinuance, "Temporary discontinuance of service", _paragraphs(discontinuance, now), now)


@transaction.atomic
def amend_discontinuance(discontinuance: Discontinuance, *, now: datetime) -> None:
    """Saves what was set on it, such as its end. The next bill corrects any outage credit that this alters."""
    stored = _lock_standing(discontinuance)
    changed = [name for name in _AMENDABLE if getattr(discontinuance, name) != getattr(stored, name)]
    if not changed:
        raise Refusal("Nothing has changed, so there is nothing to tell the carrier.")
    check_discontinuance(discontinuance, now=now)
    discontinuance.save(update_fields=changed)
    detail = f"{_times(discontinuance)} It was: {_times(stored)}"
    record("Amended a temporary discontinuance", discontinuance, detail)
    paragraphs = _paragraphs(discontinuance, now)
    if changed == ["ended_at"] and stored.ended_at is None:
        _write(discontinuance, "Service has resumed", paragraphs, now)
    else:
        paragraphs.insert(0, "This replaces our earlier notice of a temporary discontinuance.")
        _write(discontinuance, "Amended notice of temporary discontinuance", paragraphs, now)


@transaction.atomic
def withdraw_discontinuance(discontinuance: Discontinuance, *, reason: str, now: datetime) -> None:
    _lock_standing(discontinuance)
    discontinuance.refresh_from_db()
    discontinuance.withdrawn = _day_of(discontinuance, now)
    discontinuance.save(update_fields=["withdrawn"])
    record("Withdrew a temporary discontinuance", discontinuance, reason)
    paragraphs = [
        f"We withdraw our notice of the temporary discontinuance of {discontinuance.service}. It no longer "
        "takes any time from an outage credit.",
        f"Reason: {reason}",
    ]
    _write(discontinuance, "Notice of temporary discontinuance withdrawn", paragraphs, now)


def _lock_standing(discontinuance: Discontinuance) -> Discontinuance:
    lock_row(discontinuance.account)
    stored = Discontinuance.objects.get(pk=discontinuance.pk)
    if stored.withdrawn:
        raise Refusal(f"This notice was withdrawn on {format_date(stored.withdrawn)}.")
    discontinuance.letters_sent = stored.letters_sent
    return stored


def _paragraphs(discontinuance: Discontinuance, now: datetime) -> list[str]:
    service = discontinuance.service
    began = _time(discontinuance, discontinuance.began_at)
    if discontinuance.ended_at:
        ended = _time(discontinuance, discontinuance.ended_at)
        news = f"We stopped {service} on {began}, because of interference, and restored it on {ended}."
        remedy = "Please see that the fault does not return."
    elif discontinuance.began_at > now:
        news = f"We will stop {service} on {began}, because of interference."
        remedy = "If you correct the fault and tell us before then, service need not stop."
    else:
        news = f"We stopped {service} on {began}, because of interference."
        remedy = "Correct the fault and tell us, and we will restore service."
    return [
        news,
        f"The fault: {discontinuance.fault}",
        f"{remedy} The time that it is stopped earns no outage credit.",
    ]


def _write(discontinuance: Discontinuance, title: str, paragraphs: list[str], now: datetime) -> None:
    company = discontinuance.account.company
    today = _day_of(discontinuance, now)
    discontinuance.letters_sent += 1
    discontinuance.save(update_fields=["letters_sent"])
    is_over = discontinuance.ended_at or discontinuance.withdrawn
    letter = Letter(
        title=title,
        paragraphs=paragraphs,
        section=company.on(today).rules.discontinuance_section,
        facts=[
            (
                "Service",
                f"Circuit {discontinuance.circuit.code}" if discontinuance.circuit else "All service",
            ),
            ("Time", f"{_times(discontinuance)}\n{time_zone_note(company.time_zone)}"),
        ],
        if_silent="No answer is needed." if is_over else "Service is stopped until the fault is corrected.",
    )
    key = f"discontinuance:{discontinuance.pk}:{discontinuance.letters_sent}"
    issue_notice(discontinuance.account, letter, key=key, day=today)


def _times(discontinuance: Discontinuance) -> str:
    began = _time(discontinuance, discontinuance.began_at)
    if discontinuance.ended_at is None:
        return f"From {began}."
    return f"From {began} to {_time(discontinuance, discontinuance.ended_at)}."


def _time(discontinuance: Discontinuance, instant: datetime) -> str:
    return format_local_time(instant, discontinuance.account.company.time_zone)


def _day_of(discontinuance: Discontinuance, instant: datetime) -> date:
    return instant.astimezone(ZoneInfo(discontinuance.account.company.time_zone)).date()
