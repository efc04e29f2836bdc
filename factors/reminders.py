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


def unfiled_window(account: Account, today: date) -> Window | None:
    """The window that is open today, if the account has reported no PIU in it."""
    window = window_of_quarter(today, account.company.rules.report_window_days)
    filed = any(
        report.factor == Factor.PIU and window.holds(report.received) for report in account.reports.all()
    )
    return window if window.holds(today) and not filed and account.opened <= today else None


def remind_carriers(today: date) -> None:
    """Any night inside the window will do, so a missed night loses no reminder. The key stops a second."""
    unfiled: dict[tuple[int, Window], list[Account]] = defaultdict(list)
    for account in Account.objects.select_related("company__rules").prefetch_related("reports"):
        if window := unfiled_window(account, today):
            unfiled[account.carrier_id, window].append(account)
    for (carrier, window), accounts in unfiled.items():
        closing = (window.closes - today).days <= DAYS_BEFORE_CLOSING
        queue_mail(
            key=f"window:{carrier}:{window.closes}:{'closing' if closing else 'open'}",
            to=carrier_addresses(accounts[0]),
            subject=f"The factor filing window {'closes on' if closing else 'is open through'} {format_date(window.closes)}",
            body=f"Please report this quarter's PIU, and any new PVUC, for: {', '.join(map(str, accounts))}.\n"
            f"A report received after {format_date(window.closes)} waits for the next quarter.",
            link=reverse("file-factors"),
        )
