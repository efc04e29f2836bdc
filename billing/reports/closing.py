"""Closing a company's month. It is never reopened: what was wrong in it is put right in an open month."""

from dataclasses import dataclass
from datetime import date

from django.db import transaction
from django.db.models import Min
from django.db.models.functions import Coalesce

from billing.ledger.journal_days import closed_through, stop_postings
from billing.models import (
    Bill,
    ClosedJournalLine,
    ClosedMonth,
    ClosedOpenItem,
    ClosedUnbilled,
    LedgerEntry,
)
from billing.reports.journal import entries_journaled, rows_from_ledger
from billing.reports.month_checklist import findings_in_words, month_checklist
from billing.reports.past_aging import balances_from_ledger
from billing.reports.past_unbilled import unbilled_from_calls
from common.activity import current_actor, record
from common.dates import ONE_DAY, format_date, month_end
from common.errors import Refusal
from tariffs.models import Company
from usage.models import DailyUsage


@dataclass(frozen=True)
class Closing:
    # Oldest first. Empty if the month was closed already.
    months: list[ClosedMonth]
    # What the checklist showed, in words.
    left_open: list[str]


@transaction.atomic
def close_month(company: Company, month: date, *, today: date) -> Closing:
    """Closes the month that holds that day, and any open month before it."""
    last_day = month_end(month)
    if last_day >= today:
        raise Refusal(
            f"{last_day:%B %Y} has not ended. It can be closed from {format_date(last_day + ONE_DAY)}."
        )
    stop_postings(company.pk)
    last_days = months_to_close(company, last_day)
    if not last_days:
        return Closing([], [])
    left_open = findings_in_words(month_checklist(company, last_day))
    months = [_close(company, day, left_open) for day in last_days]
    record("Closed a month", months[-1], " ".join(left_open))
    return Closing(months, left_open)


def months_to_close(company: Company, last_day: date) -> list[date]:
    """The last day of each open month through this one, passing over empty months from before billing began."""
    closed = closed_through(company.pk) or date.min
    entries = LedgerEntry.objects.filter(account__company=company, closed_lines=None)
    journal_days = entries.order_by().values_list(Coalesce("journal_day", "day"), flat=True).distinct()
    last_days = {last_day, *map(month_end, journal_days)}
    day = first_month_of_billing(company) or last_day
    while day < last_day:
        last_days.add(day)
        day = month_end(day + ONE_DAY)
    return sorted(day for day in last_days if closed < day <= last_day)


def first_month_of_billing(company: Company) -> date | None:
    """The last day of the first month that has a call to bill, or a bill issued here."""
    calls = DailyUsage.objects.accepted_of_any_kind().filter(account__company=company)
    bills = Bill.including_void.filter(account__company=company)
    days = [calls.aggregate(first=Min("day"))["first"], bills.aggregate(first=Min("bill_date"))["first"]]
    return min((month_end(day) for day in days if day), default=None)


def next_month_to_close(company: Company, *, today: date) -> date:
    """Its last day. For a first closing it passes over the years that have only opening items."""
    closed = closed_through(company.pk)
    first = first_month_of_billing(company)
    if closed:
        return max(month_end(closed + ONE_DAY), first or closed)
    return first or today.replace(day=1) - ONE_DAY


def _close(company: Company, last_day: date, left_open: list[str]) -> ClosedMonth:
    month = ClosedMonth.objects.create(
        company=company, ocn=company.ocn, last_day=last_day, left_open=left_open, closed_by=current_actor()
    )
    _keep_journal(month)
    _keep_aging(month)
    _keep_unbilled(month)
    return month


def _keep_journal(month: ClosedMonth) -> None:
    entries = entries_journaled(month.company.accounts.all(), month.last_day.replace(day=1), month.last_day)
    ClosedJournalLine.objects.bulk_create(
        ClosedJournalLine(
            month=month, entry=row.entry, ban=row.ban, purpose=row.purpose, code=row.code, cents=row.cents
        )
        for row in rows_from_ledger(entries)
    )


def _keep_aging(month: ClosedMonth) -> None:
    for balance in balances_from_ledger(month.company.accounts.all(), month.last_day):
        kept = month.balances.create(
            account_id=balance.account_id, ban=balance.ban, carrier=balance.carrier, cents=balance.cents
        )
        ClosedOpenItem.objects.bulk_create(
            ClosedOpenItem(balance=kept, **item._asdict()) for item in balance.items
        )


def _keep_unbilled(month: ClosedMonth) -> None:
    ClosedUnbilled.objects.bulk_create(
        ClosedUnbilled(month=month, **vars(row))
        for row in unbilled_from_calls(month.company.accounts.all(), month.last_day)
    )
