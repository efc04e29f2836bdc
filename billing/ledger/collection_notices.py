"""Past-due reminders, and the notices that must come before refusing orders or ending service."""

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
from correspondence.letters import Letter
from correspondence.mailings import record_certified_mail
from correspondence.notices import issue_notice
from customers.models import Account
from tariffs.models import Company

# Time for a payment made on the day to arrive and be entered.
REMINDER_GRACE = timedelta(days=5)
REMINDER_DAYS_TO_PAY = 10
_CONSEQUENCES = {
    CollectionNotice.Step.REFUSAL.value: "refuse new orders for service, and refuse to complete pending ones",
    CollectionNotice.Step.DISCONTINUANCE.value: "discontinue your service",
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


@transaction.atomic
def give_notice(
    account: Account, step: str, *, today: date, certified_mail_number: str = ""
) -> CollectionNotice:
    lock_row(account)
    company = account.company.on(today)
    rules = company.rules
    items = past_due(account, today)
    if not items:
        raise Refusal("Nothing undisputed is past due, so there are no grounds for this notice.")
    deadline = today + timedelta(days=rules.collection_notice_days)
    if_silent = (
        f"If the amount is not paid by {format_date(deadline)}, we may {_CONSEQUENCES[step]}. We may do so "
        "then, or at any later time while it remains unpaid, without further notice."
    )
    if step == CollectionNotice.Step.DISCONTINUANCE:
        if_silent += " All applicable charges, including termination charges, would then become due."
    letter = Letter(
        title=f"Notice of {CollectionNotice.Step(step).label.lower()}",
        paragraphs=[
            f"You have not paid {dollars(_total_cents(items))} by the dates that the tariff requires, as "
            f"listed below. This is {rules.collection_notice_days} days' written notice that, unless it is "
            f"paid, we may {_CONSEQUENCES[step]}.",
            _late_charge_text(company),
        ],
        section=rules.collection_section,
        facts=_facts(items),
        deadline=deadline,
        deadline_label="Pay by",
        if_silent=if_silent,
        recourse=_recourse(company),
        certified=True,
    )
    notice = issue_notice(account, letter, key=f"{step}:{account.pk}:{today}", day=today)
    collection_notice, _ = account.collection_notices.get_or_create(notice=notice, defaults={"step": step})
    if certified_mail_number:
        record_mailing(collection_notice, certified_mail_number)
    return collection_notice


def record_mailing(notice: CollectionNotice, certified_mail_number: str) -> None:
    """The number is recorded on the letter. The collection notice's own copy follows from that."""
    latest = notice.notice.mailings.last()
    record_certified_mail(notice.notice, certified_mail_number, mailed=latest.mailed if latest else None)
    notice.refresh_from_db()
