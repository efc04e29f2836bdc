"""The month-end reports as the `export` command prints them. Programs read these columns."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal

from django.db.models import QuerySet

from billing.reports.aging import BUCKETS
from billing.reports.journal import journal
from billing.reports.partners import partner_items
from billing.reports.past_aging import aging_as_of
from billing.reports.past_unbilled import unbilled_as_of
from billing.reports.revenue import revenue
from common.money import from_cents
from common.numbers import format_decimal
from common.tables.export import Cells
from customers.models import Account

JOURNAL_COLUMNS = ("day", "ban", "purpose", "code", "debit", "credit", "ocn", "entry", "memo", "reference")
_AGE_BANDS = (*BUCKETS, "disputed", "unapplied")
AGING_COLUMNS = ("ban", *_AGE_BANDS, "total")
UNBILLED_COLUMNS = ("ban", "first_day", "last_day", "minutes", "interstate", "intrastate", "amount")
REVENUE_COLUMNS = (
    *("ban", "usage_month", "billed_month", "rated_as", "direction", "element", "minutes", "amount"),
    *("ocn", "acna", "carrier", "end_office", "purpose", "access_minutes", "queries"),
)
PARTNER_COLUMNS = (
    *("day", "ocn", "partner_ocn", "partner", "ban", "bill", "line", "kind", "period"),
    *("end_office", "direction", "rated_as", "element", "minutes", "amount"),
)


def journal_cells(accounts: QuerySet[Account], first: date, last: date) -> Iterator[Cells]:
    for row in journal(accounts, first, last):
        yield [
            row.day,
            row.ban,
            row.purpose,
            row.code,
            from_cents(row.debit or 0),
            from_cents(row.credit or 0),
            row.ocn,
            row.entry.pk,
            row.memo,
            row.entry.reference,
        ]


def aging_cells(accounts: QuerySet[Account], day: date) -> Iterator[Cells]:
    for row in aging_as_of(accounts, day):
        yield [row.ban, *(from_cents(row.cents[name]) for name in (*_AGE_BANDS, "balance"))]


def unbilled_cells(accounts: QuerySet[Account], day: date) -> Iterator[Cells]:
    for row in unbilled_as_of(accounts, day):
        amounts = [
            None if cents is None else from_cents(cents)
            for cents in (row.interstate_cents, row.intrastate_cents, row.cents)
        ]
        yield [row.ban, row.first_day, row.last_day, row.minutes, *amounts]


def revenue_cells(accounts: QuerySet[Account], first: date, last: date) -> Iterator[Cells]:
    for row in revenue(accounts.select_related("company", "carrier"), first, last):
        yield [
            row.account.ban,
            f"{row.usage_month:%Y-%m}",
            f"{row.billed_month:%Y-%m}",
            row.rated_as,
            row.direction,
            row.element,
            _without_trailing_zeros(row.minutes),
            from_cents(row.cents),
            row.account.company.ocn,
            row.account.carrier.acna,
            row.account.carrier.name,
            row.end_office,
            row.purpose,
            _without_trailing_zeros(row.access_minutes),
            _without_trailing_zeros(row.queries),
        ]


def partner_cells(accounts: QuerySet[Account], first: date, last: date) -> Iterator[Cells]:
    for item in partner_items(accounts, first, last):
        line = item.line
        yield [
            item.day,
            item.company.ocn,
            item.partner.ocn,
            item.partner.name,
            item.entry.account.ban,
            line.bill.number,
            line.position,
            item.kind,
            line.period,
            line.end_office,
            line.direction,
            line.rated_as,
            line.element,
            item.minutes,
            from_cents(item.cents),
        ]


def _without_trailing_zeros(quantity: Decimal) -> Decimal:
    return Decimal(format_decimal(quantity))
