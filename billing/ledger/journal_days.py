"""Keeps postings out of closed months.

Postings share a lock on their company's books, and a closing takes it alone. So a posting either commits before
the closing reads the ledger, or sees the month as closed. Locking the accounts would not do: it would miss an
account that is being added, and could deadlock with a posting to several.
"""

from datetime import date

from django.db import connection
from django.db.models import Max

from billing.models import ClosedMonth
from common.dates import ONE_DAY

# Tells these advisory locks from any others in the database.
_BOOKS = 4101


def closed_through(company_id: int) -> date | None:
    return ClosedMonth.objects.filter(company=company_id).aggregate(last=Max("last_day"))["last"]


def hold_months_open(company_id: int) -> date:
    """Returns the first open day, which stays open until the transaction ends. Call it before posting."""
    _lock_books(company_id, "SELECT pg_advisory_xact_lock_shared(%s::int, %s::int)")
    last_day = closed_through(company_id)
    return last_day + ONE_DAY if last_day else date.min


def journal_day_for(day: date, first_open_day: date) -> date | None:
    """The `journal_day` of a new entry of this date."""
    return first_open_day if day < first_open_day else None


def stop_postings(company_id: int) -> None:
    """Waits for the postings under way, and makes new ones wait until the transaction ends."""
    _lock_books(company_id, "SELECT pg_advisory_xact_lock(%s::int, %s::int)")


def _lock_books(company_id: int, statement: str) -> None:
    # SQLite runs one transaction at a time.
    if connection.vendor == "postgresql":
        with connection.cursor() as cursor:
            cursor.execute(statement, [_BOOKS, company_id])
