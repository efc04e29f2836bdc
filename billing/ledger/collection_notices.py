"""Past-due reminders, and the notices that must come before refusing orders or ending service."""

from datetime import date, timedelta

from django.db import transaction
from django.db.models import F

from billing.models import CollectionNotice, OpenItem
from common.activity import record
from common.dates import format_date
from common.errors import Refusal
from common.locks import lock_row
from common.money import dollars
from correspondence.letters import Letter
from correspondence.notices import issue_notice
from customers.models import Account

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
    total = sum(item.undisputed_cents for item in items)
    facts.append(("Past due, not counting disputed amounts", dollars(total)))
    return facts


@transaction.atomic
def remind_if_past_due(account: Account, *, today: date) -> None:
    """One reminder for each bill that becomes overdue, listing all that are."""
    lock_row(account)
    if items := past_due(account, today - REMINDER_GRACE):
        letter = Letter(
            title="Past-due reminder",
            paragraphs=[
                "These bills are past their due dates, and accrue a late charge each day. "
                "If you have paid them, thank you."
            ],
            section=account.company.on(today).rules.payment_section,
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
    rules = account.company.on(today).rules
    items = past_due(account, today)
    if not items:
        raise Refusal("Nothing undisputed is past due, so there are no grounds for this notice.")
    letter = Letter(
        title=f"Notice of {CollectionNotice.Step(step).label.lower()}",
        paragraphs=[
            f"The amounts below are unpaid. Unless they are paid within {rules.collection_notice_days} "
            f"days, we may {_CONSEQUENCES[step]}.",
            "This notice is also sent by certified mail.",
        ],
        section=rules.collection_section,
        facts=_facts(items),
        deadline=today + timedelta(days=rules.collection_notice_days),
        deadline_label="Pay by",
    )
    notice = issue_notice(account, letter, key=f"{step}:{account.pk}:{today}", day=today)
    defaults = {"step": step, "certified_mail_number": certified_mail_number}
    collection_notice, _ = account.collection_notices.get_or_create(notice=notice, defaults=defaults)
    return collection_notice


@transaction.atomic
def record_mailing(notice: CollectionNotice, certified_mail_number: str) -> None:
    notice.certified_mail_number = certified_mail_number
    notice.save()
    record("Entered a certified mail number", notice, certified_mail_number)
