"""A carrier's notice of mass calling, its amendment or withdrawal, and the company's answer."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta
from zoneinfo import ZoneInfo

from django.db import transaction
from django.db.models import QuerySet

from common.activity import record
from common.dates import format_date
from common.errors import Refusal
from common.local_times import format_local_time, time_zone_note
from common.locks import lock_row
from common.mail import queue_mail
from common.numbers import format_count
from correspondence.letters import Letter
from correspondence.mail_text import mail_body
from correspondence.models import MassCallingNotice, MassCallingPeak
from correspondence.notices import issue_notice
from customers.access import staff_addresses
from customers.models import Account

Control = MassCallingNotice.Control
_DETAILS = ("nature", "frequency", "expected_calls", "numbers")


@dataclass(frozen=True)
class Peak:
    starts_at: datetime
    minutes: int


@dataclass(frozen=True)
class Event:
    nature: str
    frequency: str
    expected_calls: int
    numbers: str
    peaks: Sequence[Peak]

    @classmethod
    def of(cls, notice: MassCallingNotice) -> "Event":
        peaks = [Peak(peak.starts_at, peak.minutes) for peak in notice.peaks.all()]
        return cls(notice.nature, notice.frequency, notice.expected_calls, notice.numbers, peaks)


def notice_due_at(peak: datetime, hours: int) -> datetime:
    """In elapsed hours, so a change of the clocks does not shorten the notice."""
    return peak.astimezone(UTC) - timedelta(hours=hours)


def awaiting_answer(accounts: QuerySet[Account], *, now: datetime) -> QuerySet[MassCallingNotice]:
    """An answer is not owed, so a notice stops waiting once its last peak is over."""
    waiting = MassCallingNotice.objects.filter(account__in=accounts, withdrawn=None, is_answered=False)
    return waiting.filter(pk__in=MassCallingPeak.objects.filter(ends_at__gt=now).values("notice"))


@transaction.atomic
def send_mass_calling_notice(
    account: Account, event: Event, *, now: datetime, received_at: datetime | None = None
) -> MassCallingNotice:
    """`received_at` is for one that reached staff earlier, by another way. A late notice is kept."""
    lock_row(account)
    notice = MassCallingNotice(account=account, received_at=received_at or now)
    if notice.received_at > now:
        raise Refusal("The notice cannot have been received in the future.")
    notice.received = _day_of(notice, notice.received_at)
    _store(notice, event, noticed_at=notice.received_at)
    record("Received a mass calling notice", notice, "\n".join(peak_lines(notice)))
    _announce(notice, "received", now)
    return notice


@transaction.atomic
def amend_mass_calling_notice(
    notice: MassCallingNotice, event: Event, *, now: datetime, received_at: datetime | None = None
) -> None:
    """A peak that keeps its start keeps its time of notice. A new or moved one dates from the amendment."""
    _lock_standing(notice)
    if received_at and not notice.received_at <= received_at <= now:
        raise Refusal("An amendment is received after its notice, and not in the future.")
    if Event.of(notice) == event:
        return
    before = _as_text(notice)
    notice.amendments += 1
    notice.is_answered = False
    _store(notice, event, noticed_at=received_at or now)
    record("Amended a mass calling notice", notice, f"{_as_text(notice)}\n\nIt was:\n{before}")
    _announce(notice, "amended", now)


@transaction.atomic
def withdraw_mass_calling_notice(notice: MassCallingNotice, *, now: datetime) -> None:
    _lock_standing(notice)
    notice.withdrawn = _day_of(notice, now)
    notice.save()
    record("Withdrew a mass calling notice", notice)
    _announce(notice, "withdrawn", now)


@transaction.atomic
def answer_mass_calling_notice(
    notice: MassCallingNotice, *, control: str, answer: str, amendments_seen: int, now: datetime
) -> None:
    """May be done again, which replaces the earlier answer."""
    _lock_standing(notice)
    if notice.amendments != amendments_seen:
        raise Refusal("The carrier has amended this notice since you opened it. Open it again.")
    if notice.is_answered and (notice.control, notice.answer) == (control, answer):
        raise Refusal("That answer has been sent already.")
    label = Control(control).label
    if control == Control.NONE:
        paragraphs = ["We plan no network controls for this event."]
    else:
        paragraphs = [
            f"To guard against congestion, we will use {label.lower()} during this event. We will work with "
            "you on how much is needed."
        ]
    if notice.control:
        paragraphs[0] += " This replaces our earlier answer."
    if answer:
        paragraphs.append(answer)
    notice.control = control
    notice.answer = answer
    notice.is_answered = True
    record("Answered a mass calling notice", notice, f"{label}. {answer}".strip())
    _write(notice, f"Answer to mass calling notice {notice.number}", paragraphs, now)


def _lock_standing(notice: MassCallingNotice) -> None:
    lock_row(notice.account)
    lock_row(notice)
    if notice.withdrawn:
        raise Refusal(f"{notice} was withdrawn on {format_date(notice.withdrawn)}.")


def _store(notice: MassCallingNotice, event: Event, *, noticed_at: datetime) -> None:
    account = notice.account
    _check_peaks(notice, event.peaks)
    others = account.mass_calling_notices.filter(withdrawn=None, numbers=event.numbers).exclude(pk=notice.pk)
    for other in others.prefetch_related("peaks"):
        if Event.of(other).peaks == event.peaks:
            raise Refusal(f"{other} has these numbers and peaks already. Amend that one instead.")
    for name in _DETAILS:
        setattr(notice, name, getattr(event, name))
    notice.save()
    earlier = {peak.starts_at: peak for peak in notice.peaks.all()}
    hours = account.company.on(_day_of(notice, noticed_at)).rules.mass_calling_hours
    for peak in event.peaks:
        row = earlier.pop(peak.starts_at, None) or MassCallingPeak(
            notice=notice,
            starts_at=peak.starts_at,
            noticed_at=noticed_at,
            due_at=notice_due_at(peak.starts_at, hours),
        )
        row.ends_at = peak.starts_at + timedelta(minutes=peak.minutes)
        row.save()
    notice.peaks.filter(starts_at__in=earlier).delete()


def _check_peaks(notice: MassCallingNotice, peaks: Sequence[Peak]) -> None:
    if not peaks:
        raise Refusal("Give at least one peak.")
    account = notice.account
    starts = [peak.starts_at for peak in peaks]
    for start in starts:
        time = format_local_time(start, account.company.time_zone)
        if starts.count(start) > 1:
            raise Refusal(f"The peak of {time} is given twice.")
        if not account.opened <= _day_of(notice, start) <= (account.closed or date.max):
            raise Refusal(f"Account {account} is not open on {time}.")


def peak_lines(notice: MassCallingNotice) -> list[str]:
    time_zone = notice.account.company.time_zone
    lines = []
    for peak in notice.peaks.all():
        line = f"{format_local_time(peak.starts_at, time_zone)}, for {format_count(peak.minutes, 'minute')}"
        if peak.is_late:
            line += f" (late: notice was due by {format_local_time(peak.due_at, time_zone)})"
        lines.append(line)
    return lines


def facts_of(notice: MassCallingNotice) -> list[tuple[str, str]]:
    time_zone = notice.account.company.time_zone
    return [
        ("Event", notice.nature),
        ("Peaks", "\n".join([*peak_lines(notice), time_zone_note(time_zone)])),
        ("How often", notice.frequency),
        ("Calls per peak", f"{notice.expected_calls:,}"),
        ("Numbers", notice.numbers),
        ("First received", format_local_time(notice.received_at, time_zone)),
    ]


def _as_text(notice: MassCallingNotice) -> str:
    return mail_body("", facts_of(notice))


def _announce(notice: MassCallingNotice, happened: str, now: datetime) -> None:
    """The carrier gets a receipt, and staff an email."""
    account = notice.account
    title = f"{notice} {happened}"
    if notice.withdrawn:
        paragraphs = ["You have withdrawn this notice. If the event goes ahead, send a new one."]
    else:
        paragraphs = [
            "We have your notice, as below. We will write if we plan call gapping or code blocking."
        ]
        if notice.is_late:
            paragraphs.append("It came late for a peak, as marked. We have kept it, and no charge applies.")
    _write(notice, title, paragraphs, now)
    queue_mail(
        key=f"mass-calling:{notice.pk}:{notice.letters_sent}",
        to=staff_addresses(account.company),
        subject=f"{title}, account {account}",
        body=mail_body(f"{title}, for {account.carrier_name}.", facts_of(notice)),
        link=notice.get_absolute_url(),
    )


def _write(notice: MassCallingNotice, title: str, paragraphs: list[str], now: datetime) -> None:
    today = _day_of(notice, now)
    notice.letters_sent += 1
    notice.save()
    letter = Letter(
        title=title,
        paragraphs=paragraphs,
        section=notice.account.company.on(today).rules.mass_calling_section,
        facts=facts_of(notice),
        if_silent="No answer is needed.",
    )
    issue_notice(notice.account, letter, key=f"{letter_key_prefix(notice)}{notice.letters_sent}", day=today)


def letter_key_prefix(notice: MassCallingNotice) -> str:
    return f"mass-calling:{notice.pk}:"


def _day_of(notice: MassCallingNotice, instant: datetime) -> date:
    return instant.astimezone(ZoneInfo(notice.account.company.time_zone)).date()
