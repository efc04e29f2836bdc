"""Reminds carriers of a missing PIU: when a window opens, before it closes, and when staff ask."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date

from django.db import transaction
from django.db.models import QuerySet
from django.urls import reverse

from common.activity import record
from common.dates import format_date, quarter_start
from common.locks import hold_lock
from common.mail import queue_mail
from common.models import OutgoingMail
from customers.access import carrier_addresses
from customers.models import Account
from factors.lookups import SETTINGS, histories_of, history_of
from factors.models import Reminder
from factors.quarters import AccountQuarter
from factors.terms import Factor
from factors.windows import Window, quarter_name

DAYS_BEFORE_CLOSING = 3
# Give these to `prefetch_related` before asking for many accounts' windows.
FOR_WINDOWS = ("reports__order", "rulings", "company__versions__rules")
_LOCK = "filing reminders"


@dataclass(frozen=True)
class ReminderMail:
    """One email, about a carrier's accounts that share a filing window."""

    quarters: Sequence[AccountQuarter]
    to: Sequence[str]
    today: date

    @property
    def accounts(self) -> list[Account]:
        return [quarter.account for quarter in self.quarters]

    @property
    def window(self) -> Window:
        return self.quarters[0].window

    @property
    def is_closing(self) -> bool:
        return (self.window.closes - self.today).days <= DAYS_BEFORE_CLOSING

    @property
    def subject(self) -> str:
        closes = format_date(self.window.closes)
        if self.today > self.window.closes:
            return f"Your PIU for {quarter_name(self.today)} was due on {closes}"
        if self.is_closing:
            return f"The factor filing window closes on {closes}"
        return f"The factor filing window is open through {closes}"

    @property
    def body(self) -> str:
        closes = format_date(self.window.closes)
        lines = [f"We have no PIU for {quarter_name(self.today)} on these accounts:", ""]
        for quarter in self.quarters:
            account = quarter.account
            directions = " and ".join(quarter.missing_directions)
            section = account.company.on(self.today).rules.piu_section
            lines.append(
                f"{account} at {account.company.name}: {directions} PIU, under {section or 'its tariff'}"
            )
        lines.append("")
        if self.today > self.window.closes:
            lines.append(f"It was due on {closes}. Please file it now, with any new PVUC.")
        else:
            lines.append(f"Please file it, with any new PVUC, by {closes}.")
        if any(
            quarter.history.reports_of(Factor.PIU, quarter.missing_directions[0]) for quarter in self.quarters
        ):
            lines.append("If nothing has changed, choose “Same as last quarter”.")
        lines.append(
            f"Until you file, bills use the figures now in force. A filing received after {closes} waits until "
            f"{format_date(quarter_start(self.today, 1))}, unless it is your first or we accept it sooner."
        )
        return "\n".join(lines)


def is_missing(account: Account, today: date) -> bool:
    """Whether the board shows this quarter as missing."""
    return bool(AccountQuarter(account, history_of(account), today, today=today).missing_directions)


def unfiled_window(account: Account, today: date) -> Window | None:
    """The window that is open today, if the account's PIU for it is missing."""
    quarter = AccountQuarter(account, history_of(account), today, today=today)
    if quarter.window.holds(today) and quarter.missing_directions:
        return quarter.window
    return None


def reminders_for(accounts: QuerySet[Account], today: date) -> list[ReminderMail]:
    """The emails for those accounts that are missing this quarter, and were not reminded today."""
    accounts = accounts.exclude(filing_reminders__sent_date=today)
    listed = list(accounts.select_related("company__rules").prefetch_related(*SETTINGS))
    histories = histories_of(listed)
    missing: dict[tuple[int, Window], list[AccountQuarter]] = defaultdict(list)
    for account in listed:
        quarter = AccountQuarter(account, histories[account.pk], today, today=today)
        if quarter.missing_directions:
            missing[account.carrier_id, quarter.window].append(quarter)
    mails = []
    for quarters in missing.values():
        mails.append(ReminderMail(quarters, carrier_addresses(quarters[0].account), today))
    return mails


@transaction.atomic
def send_reminders(accounts: QuerySet[Account], *, today: date) -> list[Account]:
    """For the board's button. Returns the accounts that were reminded, which none is twice in a day."""
    hold_lock(_LOCK)
    reminded = []
    for mail in reminders_for(accounts, today):
        if not mail.to:
            continue
        _send(mail, key=f"reminder:{mail.accounts[0].pk}:{today}")
        for account in mail.accounts:
            record("Sent a filing reminder", account, f"For {quarter_name(today)}")
        reminded += mail.accounts
    return reminded


@transaction.atomic
def remind_carriers(today: date, accounts: QuerySet[Account] | None = None) -> None:
    """Any night inside the window will do, so a missed night loses no reminder. The key stops a second."""
    hold_lock(_LOCK)
    for mail in reminders_for(Account.objects.all() if accounts is None else accounts, today):
        if not mail.window.holds(today):
            continue
        stage = "closing" if mail.is_closing else "open"
        key = f"window:{mail.accounts[0].carrier_id}:{mail.window.closes}:{stage}"
        if _has_new_recipient(key, mail.to):
            _send(mail, key=key)


def _has_new_recipient(key: str, addresses: Iterable[str]) -> bool:
    mailed = OutgoingMail.objects.filter(key=key).values_list("recipient", flat=True)
    return bool(set(addresses) - set(mailed))


def _send(mail: ReminderMail, *, key: str) -> None:
    Reminder.objects.bulk_create(Reminder(account=account, sent_date=mail.today) for account in mail.accounts)
    queue_mail(key=key, to=mail.to, subject=mail.subject, body=mail.body, link=reverse("file-factors"))
