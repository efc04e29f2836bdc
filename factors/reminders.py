"""Reminds carriers when a filing window opens, and again before it closes if they have not filed."""

from collections import defaultdict
from datetime import date

from django.urls import reverse

from common.dates import format_date
from common.mail import queue_mail
from customers.access import carrier_addresses
from customers.models import Account
from factors.terms import Factor
from factors.windows import Window, window_of_quarter

DAYS_BEFORE_CLOSING = 3
# Give these to `prefetch_related` before asking for many accounts' windows.
FOR_WINDOWS = ("reports__order", "company__versions__rules")


def unfiled_window(account: Account, today: date) -> Window | None:
    """The window that is open today, if the account has reported no PIU in it."""
    window = window_of_quarter(today, account.company.on(today).rules.report_window_days)
    if not window.holds(today) or account.opened > today:
        return None
    for report in account.reports.all():
        if report.factor == Factor.PIU and window.holds(report.received) and not report.excluded_as:
            return None
    return window


def remind_carriers(today: date) -> None:
    """Any night inside the window will do, so a missed night loses no reminder. The key stops a second."""
    unfiled: dict[tuple[int, Window], list[Account]] = defaultdict(list)
    for account in Account.objects.select_related("company__rules").prefetch_related(*FOR_WINDOWS):
        if window := unfiled_window(account, today):
            unfiled[account.carrier_id, window].append(account)
    for (carrier_id, window), accounts in unfiled.items():
        closes = format_date(window.closes)
        if (window.closes - today).days <= DAYS_BEFORE_CLOSING:
            reminder = "closing"
            subject = f"The factor filing window closes on {closes}"
        else:
            reminder = "open"
            subject = f"The factor filing window is open through {closes}"
        bans = ", ".join(str(account) for account in accounts)
        queue_mail(
            key=f"window:{carrier_id}:{window.closes}:{reminder}",
            to=carrier_addresses(accounts[0]),
            subject=subject,
            body=f"Please report this quarter's PIU, and any new PVUC, for: {bans}.\n"
            f"A filing received after {closes} waits for the next quarter.",
            link=reverse("file-factors"),
        )
