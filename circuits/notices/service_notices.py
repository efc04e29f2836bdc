"""Notices of a number change, a change to facilities, or work that affects service, to any number of carriers."""

from collections.abc import Mapping, Sequence
from datetime import date

from django.db import transaction

from circuits.models import Circuit, ServiceNotice, ServiceNoticeLetter
from circuits.notices.lead_times import NoticeTerms
from common.activity import record
from common.dates import format_date
from common.errors import Refusal
from common.locks import hold_lock, lock_row
from common.numbers import format_count
from correspondence.letters import Letter, split_paragraphs
from correspondence.notices import issue_notice
from customers.models import Account

Kind = ServiceNotice.Kind
State = ServiceNotice.State
# Each account, with those of its circuits that the notice names.
Recipients = Mapping[Account, Sequence[Circuit]]

_OPENINGS = {
    Kind.NUMBERS.value: "We give notice of a change to telephone numbers or prefixes, effective {day}.",
    Kind.FACILITIES.value: "We give notice of a change that affects how your facilities work, effective {day}.",
    Kind.WORK.value: "We give notice of work on {day} that affects your service.",
}


def terms_of(notice: ServiceNotice, today: date) -> NoticeTerms:
    return NoticeTerms.of(notice.kind, notice.company.on(today).rules)


@transaction.atomic
def give_service_notice(notice: ServiceNotice, recipients: Recipients, *, today: date) -> ServiceNotice:
    """If it replaces another, an account that had that one and is not among these is told that it is withdrawn."""
    hold_lock(f"service-notices:{notice.company_id}")
    earlier_letters = {}
    if notice.replaces:
        lock_row(notice.replaces)
        earlier_letters = {sent.account: sent for sent in _letters_of(notice.replaces)}
    check_service_notice(notice, recipients, today=today)
    notice.save()
    if notice.replaces:
        notice.replaces.state = State.REPLACED
        notice.replaces.save()
    for account, circuits in recipients.items():
        letter = letter_for(notice, circuits, today=today, replaced=earlier_letters.pop(account, None))
        issued = issue_notice(account, letter, key=f"service-notice:{notice.pk}:{account.pk}", day=today)
        notice.letters.create(
            account=account, letter=issued, circuit_ids=[circuit.pk for circuit in circuits]
        )
    for sent in earlier_letters.values():
        _write_withdrawal(sent, "It no longer concerns this account.", today)
    detail = f"{notice.get_kind_display()}, to {format_count(len(recipients), 'account')}."
    if notice.replaces:
        detail += f" It replaces {notice.replaces.number}."
    record("Gave a service notice", notice, detail)
    return notice


def check_service_notice(notice: ServiceNotice, recipients: Recipients, *, today: date) -> None:
    """It also dates the notice."""
    if notice.replaces:
        _check_standing(notice.replaces)
    if not recipients:
        raise Refusal(f"{notice.company.name} has no open account to send it to.")
    for account in recipients:
        if account.company_id != notice.company_id:
            raise Refusal(f"Account {account} is not at {notice.company.name}.")
    if notice.kind == Kind.NUMBERS and not notice.reasons:
        raise Refusal("A notice of a number or prefix change must give the reasons.")
    notice.given = today
    notice.first_given = _first_given(notice, recipients, today)
    terms = terms_of(notice, today)
    last_day = terms.last_day_for(notice.effective)
    if notice.emergency and not terms.shorter_in_emergency:
        raise Refusal("This tariff makes no exception to this notice for an emergency.")
    if notice.first_given > last_day and not notice.emergency:
        way_out = ", or describe the emergency" if terms.shorter_in_emergency else ""
        raise Refusal(
            f"This notice must be given {terms.lead_time}, so for {format_date(notice.effective)} it was due "
            f"by {format_date(last_day)}. Choose a later day{way_out}."
        )
    same = ServiceNoticeLetter.objects.filter(
        account__in=list(recipients),
        service_notice__state=State.GIVEN,
        service_notice__kind=notice.kind,
        service_notice__effective=notice.effective,
        service_notice__change=notice.change,
    )
    for sent in same.exclude(service_notice=notice.replaces_id or 0):
        if sent.circuit_ids == [circuit.pk for circuit in recipients[sent.account]]:
            raise Refusal(f"{sent.account} has had this already, as notice {sent.service_notice.number}.")


def _first_given(notice: ServiceNotice, recipients: Recipients, today: date) -> date:
    """A replacement keeps the first notice's date, unless it brings the day forward or reaches another account."""
    earlier = notice.replaces
    if earlier is None or notice.effective < earlier.effective:
        return today
    told = set(earlier.letters.values_list("account", flat=True))
    return earlier.first_given if all(account.pk in told for account in recipients) else today


def letter_for(
    notice: ServiceNotice, circuits: Sequence[Circuit], *, today: date, replaced: ServiceNoticeLetter | None
) -> Letter:
    terms = terms_of(notice, today)
    opening = _OPENINGS[notice.kind].format(day=format_date(notice.effective))
    facts = [("Effective", format_date(notice.effective))]
    if replaced:
        opening += (
            f" This replaces our letter {replaced.letter.number} of {format_date(replaced.letter.day)}."
        )
    if notice.first_given != today:
        facts.append(("First notice given", format_date(notice.first_given)))
    if circuits:
        facts.append(("Circuits", ", ".join(circuit.code for circuit in circuits)))
    paragraphs = [opening, *split_paragraphs(notice.change)]
    if notice.reasons:
        paragraphs.append(f"Our reasons: {notice.reasons}")
    if notice.emergency:
        paragraphs.append(f"An emergency kept us from telling you sooner: {notice.emergency}")
    return Letter(
        title=f"Notice of {_subject(notice)}",
        paragraphs=paragraphs,
        section=terms.section,
        facts=facts,
        if_silent="No answer is needed. If this gives you too little time, tell us at once.",
        certified=terms.certified,
    )


@transaction.atomic
def withdraw_service_notice(notice: ServiceNotice, *, reason: str, today: date) -> None:
    """Any notice that it replaced stays replaced."""
    hold_lock(f"service-notices:{notice.company_id}")
    _lock_standing(notice)
    notice.state = State.WITHDRAWN
    notice.withdrawal_reason = reason
    notice.save()
    for sent in _letters_of(notice):
        _write_withdrawal(sent, f"Reason: {reason}", today)
    record("Withdrew a service notice", notice, reason)


def withdrawal_letter(sent: ServiceNoticeLetter, why: str, today: date) -> Letter:
    notice = sent.service_notice
    terms = terms_of(notice, today)
    return Letter(
        title=f"Notice of {_subject(notice)} withdrawn",
        paragraphs=[
            f"We withdraw our letter {sent.letter.number} of {format_date(sent.letter.day)}, which gave notice "
            f"of {_subject(notice)} on {format_date(notice.effective)}.",
            why,
        ],
        section=terms.section,
        if_silent="No answer is needed.",
        certified=terms.certified,
    )


def _write_withdrawal(sent: ServiceNoticeLetter, why: str, today: date) -> None:
    key = f"{sent.letter.key}:withdrawn"
    issue_notice(sent.account, withdrawal_letter(sent, why, today), key=key, day=today)


def _subject(notice: ServiceNotice) -> str:
    subject = notice.get_kind_display().lower()
    return subject if notice.kind == Kind.WORK else f"a {subject}"


def _letters_of(notice: ServiceNotice) -> list[ServiceNoticeLetter]:
    return list(notice.letters.select_related("account__company", "letter"))


def _lock_standing(notice: ServiceNotice) -> None:
    lock_row(notice)
    _check_standing(notice)


def _check_standing(notice: ServiceNotice) -> None:
    if notice.state != State.GIVEN:
        raise Refusal(f"{notice} has been {notice.state} already.")
