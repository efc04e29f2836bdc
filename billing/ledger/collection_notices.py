"""Past-due reminders, and the notices that must come before refusing orders or ending service."""

import hashlib
from dataclasses import replace
from datetime import date, timedelta

from django.db import transaction
from django.db.models import F

from billing.models import CollectionNotice, OpenItem
from common.dates import format_date
from common.errors import Refusal
from common.locks import lock_row
from common.money import dollars
from common.numbers import format_decimal
from correspondence.composition import commission_recourse
from correspondence.letters import Letter, split_paragraphs
from correspondence.mailings import record_certified_mail
from correspondence.models import Notice
from correspondence.notices import issue_notice
from customers.models import Account
from tariffs.grounds import Ground, parse_grounds
from tariffs.models import Company

# Time for a payment made on the day to arrive and be entered.
REMINDER_GRACE = timedelta(days=5)
REMINDER_DAYS_TO_PAY = 10
Step = CollectionNotice.Step
_CONSEQUENCES = {
    Step.BOTH.value: "refuse new and pending orders for service, discontinue your service, or do both",
    Step.REFUSAL.value: "refuse new orders for service, and refuse to complete pending ones",
    Step.DISCONTINUANCE.value: "discontinue your service",
}


def past_due(account: Account, day: date) -> list[OpenItem]:
    """What is overdue on that day and is not in an open dispute."""
    items = account.open_items.filter(due_date__lt=day, unpaid_cents__gt=F("disputed_cents"))
    return list(items.select_related("bill"))


def _facts(items: list[OpenItem]) -> list[tuple[str, str]]:
    facts = []
    for item in items:
        facts.append((f"{item.title}, due {format_date(item.due_date)}", dollars(item.undisputed_cents)))
    facts.append(("Past due, not counting disputed amounts", dollars(_total_cents(items))))
    return facts


def _total_cents(items: list[OpenItem]) -> int:
    return sum(item.undisputed_cents for item in items)


def _late_charge_text(company: Company) -> str:
    charge = "a late charge for each day"
    if company.late_rate == 0:
        return "Bills are payable by their due dates, in immediately available funds."
    if company.late_rate is not None:
        charge = f"a late charge of {format_decimal(company.late_rate * 100)}% a day"
    return (
        f"Bills are payable in immediately available funds. Any part unpaid after its due date bears {charge}, "
        "through the day that it is paid."
    )


def _recourse(company: Company) -> str:
    return (
        "If you believe that a charge is wrong, you may dispute it in the portal or in writing. Give the "
        "account number, the date of the bill and the items in dispute. "
        f"{commission_recourse(company)}"
    )


@transaction.atomic
def remind_if_past_due(account: Account, *, today: date) -> None:
    """One reminder for each bill that becomes overdue, listing all that are."""
    lock_row(account)
    if items := past_due(account, today - REMINDER_GRACE):
        company = account.company.on(today)
        rules = company.rules
        letter = Letter(
            title="Past-due reminder",
            paragraphs=[
                f"Our records show {dollars(_total_cents(items))} past due on this account, as listed below. "
                "If you have paid it, thank you: please send us the date and reference of the payment.",
                _late_charge_text(company),
            ],
            section=rules.payment_section,
            if_silent=(
                "Any late charge continues to accrue. We may also give "
                f"{rules.collection_notice_days} days' written notice that we will refuse new orders or "
                "discontinue service. This reminder is not that notice."
            ),
            recourse=_recourse(company),
            facts=_facts(items),
            deadline=today + timedelta(days=REMINDER_DAYS_TO_PAY),
            deadline_label="Please pay by",
        )
        issue_notice(account, letter, key=_reminder_key(account, items), day=today)


def _reminder_key(account: Account, items: list[OpenItem]) -> str:
    latest = items[-1]
    if latest.bill_id is None:
        return f"past-due:payout:{account.pk}:{latest.due_date}"
    latest_bill_id = max(item.bill_id or 0 for item in items)
    return f"past-due:{latest_bill_id}"


def grounds_for(account: Account, day: date) -> list[Ground]:
    """Those other than nonpayment, which is a ground under every tariff."""
    return parse_grounds(account.company.on(day).rules.breach_grounds)


@transaction.atomic
def give_notice(
    account: Account,
    step: str,
    *,
    today: date,
    certified_mail_number: str = "",
    ground: Ground | None = None,
    details: str = "",
) -> CollectionNotice:
    """With no `ground` it is for nonpayment. Any other needs `details`: what happened, and what would cure it."""
    lock_row(account)
    key = f"{step}:{account.pk}:{today}"
    if ground:
        letter = _breach_letter(account, step, ground, details, today)
        key += ":" + hashlib.sha256(f"{ground} {details}".encode()).hexdigest()[:16]
    else:
        letter = _nonpayment_letter(account, step, details, today)
    # One that was withdrawn can be given again on the same day.
    settled = account.collection_notices.filter(notice__key__startswith=key, settled__isnull=False).count()
    notice = issue_notice(account, letter, key=f"{key}:{settled}" if settled else key, day=today)
    values = {"step": step}
    if ground:
        values |= {"ground": ground.description, "ground_section": ground.section}
    collection_notice, _ = account.collection_notices.get_or_create(notice=notice, defaults=values)
    if certified_mail_number:
        record_mailing(collection_notice, certified_mail_number)
    return collection_notice


def _nonpayment_letter(account: Account, step: str, details: str, today: date) -> Letter:
    company = account.company.on(today)
    rules = company.rules
    items = past_due(account, today)
    if not items:
        raise Refusal("Nothing undisputed is past due, so there are no grounds for this notice.")
    deadline = today + timedelta(days=rules.collection_notice_days)
    return Letter(
        title=f"Notice of {Step(step).label.lower()}",
        paragraphs=[
            f"You have not paid {dollars(_total_cents(items))} by the dates that the tariff requires, as "
            f"listed below. This is {rules.collection_notice_days} days' written notice that, unless it is "
            f"paid, we may {_CONSEQUENCES[step]}.",
            *split_paragraphs(details),
            _late_charge_text(company),
        ],
        section=rules.collection_section,
        facts=_facts(items),
        deadline=deadline,
        deadline_label="Pay by",
        if_silent=_warning(step, f"the amount is not paid by {format_date(deadline)}", "it remains unpaid"),
        recourse=_recourse(company),
        certified=True,
    )


def _breach_letter(account: Account, step: str, ground: Ground, details: str, today: date) -> Letter:
    rules = account.company.on(today).rules
    if ground not in grounds_for(account, today):
        raise Refusal(f"{ground.section} is not among the grounds in {rules.title}.")
    if not details.strip():
        raise Refusal("Say what happened, and what would cure it.")
    deadline = today + timedelta(days=rules.collection_notice_days)
    return Letter(
        title=f"Notice of {Step(step).label.lower()}",
        paragraphs=[
            f"You have not complied with {ground.section} of the tariff. This is "
            f"{rules.collection_notice_days} days' written notice that, unless the breach is cured, we may "
            f"{_CONSEQUENCES[step]}.",
            *split_paragraphs(details),
        ],
        section=rules.collection_section,
        facts=[("Ground", ground.description), ("Section not complied with", ground.section)],
        deadline=deadline,
        deadline_label="Cure it by",
        if_silent=_warning(step, f"the breach is not cured by {format_date(deadline)}", "it lasts"),
        certified=True,
    )


def _warning(step: str, condition: str, lasting: str) -> str:
    text = (
        f"If {condition}, we may {_CONSEQUENCES[step]}. We may do so then, or at any later time while "
        f"{lasting}, without further notice."
    )
    if step == Step.DISCONTINUANCE:
        text += " All applicable charges, including termination charges, would then become due."
    elif step == Step.BOTH:
        text += " If service ends, all applicable charges, including termination charges, become due."
    return text


def unpaid_under(given: CollectionNotice) -> int:
    """The cents still owed on bills that were past due at the notice. A later bill needs a notice of its own."""
    return _total_cents(past_due(given.account, given.notice.day))


def lock_notice(given: CollectionNotice) -> None:
    """Every change to a notice is made under its account's lock."""
    account = given.account
    lock_row(account)
    given.refresh_from_db()
    given.account = account


def check_is_open(given: CollectionNotice) -> None:
    if not given.is_open:
        raise Refusal(f"Notice {given.number} is {given.state}.")


def check_step_is_allowed(given: CollectionNotice, step: str, today: date) -> None:
    check_is_open(given)
    if not given.warned_of(step):
        raise Refusal(
            f"Notice {given.number} did not warn of {Step(step).label.lower()}. Give one that does."
        )
    if today < given.first_step_date:
        raise Refusal(f"Notice {given.number} allows no step before {format_date(given.first_step_date)}.")
    if given.is_for_payment and not unpaid_under(given):
        raise Refusal(f"Nothing in notice {given.number} is still past due and undisputed.")


def write_about(given: CollectionNotice, letter: Letter, today: date) -> Notice:
    """Issues a later letter under the notice."""
    account = given.account
    letter = replace(
        letter,
        section=letter.section or given.notice.words.section,
        facts=[("Notice", f"{given.number}, dated {format_date(given.notice.day)}"), *letter.facts],
    )
    # A step can be taken, taken back and taken again, and each time needs its own letter.
    return issue_notice(account, letter, key=f"{given.letter_key}{account.notices.count()}", day=today)


def record_mailing(notice: CollectionNotice, certified_mail_number: str) -> None:
    """The number is recorded on the letter. The collection notice's own copy follows from that."""
    latest = notice.notice.mailings.last()
    record_certified_mail(notice.notice, certified_mail_number, mailed=latest.mailed if latest else None)
    notice.refresh_from_db()
