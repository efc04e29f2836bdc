"""Checks what each closed month kept against the ledger."""

from collections import Counter
from collections.abc import Iterable, Iterator
from datetime import date

from billing.models import ClosedMonth, LedgerCode
from billing.reports.journal import JournalRow, entries_journaled, kept_rows, rows_from_ledger
from common.dates import ONE_DAY
from common.money import dollars
from tariffs.models import Company


def closed_months_against_the_ledger() -> Iterator[str]:
    for company in Company.objects.all():
        first_day = date.min
        receivable: Counter[int] = Counter()
        for month in company.closed_months.all():
            kept = kept_rows(month.journal_lines.all())
            entries = entries_journaled(company.accounts.all(), first_day, month.last_day)
            for entry_id in _entries_that_differ(kept, rows_from_ledger(entries)):
                yield f"{month}: its journal and the ledger disagree on entry {entry_id}."
            for row in kept:
                if row.purpose == LedgerCode.Purpose.RECEIVABLE:
                    receivable[row.entry.account_id] += row.cents
            yield from _aging_faults(month, receivable)
            first_day = month.last_day + ONE_DAY


def _entries_that_differ(kept: Iterable[JournalRow], now: Iterable[JournalRow]) -> list[int]:
    difference = Counter((row.entry.pk, row.purpose, row.cents) for row in kept)
    difference.subtract((row.entry.pk, row.purpose, row.cents) for row in now)
    return sorted({entry_id for (entry_id, _, _), count in difference.items() if count})


def _aging_faults(month: ClosedMonth, receivable: Counter[int]) -> Iterator[str]:
    aged = dict(month.balances.values_list("account", "cents"))
    for account_id, ban in month.company.accounts.values_list("pk", "ban"):
        cents = aged.get(account_id, 0)
        if cents != receivable[account_id]:
            yield (
                f"{month}: its aging has {dollars(cents)} for {ban}, "
                f"but the journal's receivables are {dollars(receivable[account_id])}."
            )
