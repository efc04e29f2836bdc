"""What an approver should look at before closing a month. None of it stops the closing."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from datetime import date

from django.db.models import Q, Sum
from django.urls import reverse

from billing.bills.drafts import draft_bill
from billing.ledger.history_reader import history_of
from billing.ledger.replay import replay
from billing.models import LedgerEntry, PendingBill, Posting
from billing.rating.transport import MissingSetup
from billing.reports.journal import entries_journaled, rows_from_ledger
from billing.schedule import is_after_closing, period_due
from common.dates import format_date
from common.money import dollars
from common.numbers import format_count
from customers.models import Account
from tariffs.models import Company, Office
from usage.models import DailyUsage, Hold
from usage.own_offices import at_offices, at_offices_of


@dataclass(frozen=True)
class Finding:
    text: str
    # Where to deal with it.
    url: str


@dataclass(frozen=True)
class Check:
    name: str
    findings: list[Finding]


def month_checklist(company: Company, last_day: date) -> list[Check]:
    """It covers every day through this one, since whatever is left from an earlier month matters as much."""
    return [
        Check("Drafts", list(_drafts(company, last_day))),
        Check("Bills not yet made", list(_bills_not_made(company, last_day))),
        Check("Held calls", list(_held_calls(company, last_day))),
        Check("Unplaced cash", list(_unplaced_cash(company, last_day))),
        Check("General ledger codes", list(_missing_codes(company, last_day))),
    ]


def findings_in_words(checklist: list[Check]) -> list[str]:
    return [f"{check.name}: {finding.text}" for check in checklist for finding in check.findings]


def _drafts(company: Company, last_day: date) -> Iterator[Finding]:
    pending_bills = PendingBill.objects.filter(account__company=company, bill_date__lte=last_day)
    for pending in pending_bills.select_related("account"):
        state = "is held" if pending.gaps else "waits for approval"
        text = f"The bill of {format_date(pending.bill_date)} on {pending.account} {state}."
        yield Finding(text, pending.get_absolute_url())


def _bills_not_made(company: Company, last_day: date) -> Iterator[Finding]:
    accounts = company.accounts.exclude(holdup__bill_date__lte=last_day)
    for account in accounts.prefetch_related("bill_day_changes"):
        bill_date = _date_of_bill_due(account, last_day)
        if bill_date:
            text = f"The overnight job has not made the bill of {format_date(bill_date)} on {account}."
            yield Finding(text, reverse("runs"))


def _date_of_bill_due(account: Account, last_day: date) -> date | None:
    period = period_due(account, last_day)
    if period is None:
        return None
    # After its final bill, an account gets another only if there is something to put on it.
    with suppress(MissingSetup):
        if is_after_closing(account, period) and not draft_bill(account, period).lines:
            return None
    return period.bill_date


def _held_calls(company: Company, last_day: date) -> Iterator[Finding]:
    at_own_office = at_offices_of(Company.objects.filter(pk=company.pk))
    at_unknown_office = ~at_offices(Office.objects.all()) & Q(company=None)
    unassigned = Q(account=None) & (at_own_office | at_unknown_office)
    held = DailyUsage.objects.held().filter(Q(account__company=company) | unassigned, day__lte=last_day)
    for hold, rows in held.values_list("hold").annotate(Sum("rows")).order_by("hold"):
        label = str(Hold(hold).label)
        cause = label[0].lower() + label[1:]
        yield Finding(f"{format_count(int(rows), 'call')} with the cause “{cause}”.", reverse("held-calls"))


def _unplaced_cash(company: Company, last_day: date) -> Iterator[Finding]:
    """Money that had paid no bill by then, and still has not."""
    paid = LedgerEntry.objects.standing().filter(kind=Posting.PAYMENT, day__lte=last_day)
    for account in company.accounts.filter(pk__in=paid.values("account")):
        cents = _unplaced_cents(account, date.max)
        if cents:
            cents = min(cents, _unplaced_cents(account, last_day))
        if cents:
            text = f"{dollars(cents)} on {account} has paid no bill."
            yield Finding(text, reverse("statement", args=[account.pk]))


def _unplaced_cents(account: Account, day: date) -> int:
    allocation = replay(history_of(account, as_of=day))
    return allocation.unplaced_cents + allocation.prepaid_cents


def _missing_codes(company: Company, last_day: date) -> Iterator[Finding]:
    """A closed month keeps its codes, so one that is empty now stays empty."""
    entries = entries_journaled(company.accounts.all(), date.min, last_day).filter(closed_lines=None)
    names = sorted({row.name for row in rows_from_ledger(entries) if not row.code})
    if names:
        text = f"The journal has no code for: {', '.join(names)}."
        yield Finding(text, reverse("setup-list", args=["ledger_codes"]))
