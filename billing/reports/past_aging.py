"""Aging at the end of any day."""

from datetime import date

from django.db.models import Max, QuerySet, Sum

from billing.ledger.debts import open_items_of
from billing.models import ClosedBalance, ClosedMonth, LedgerEntry
from billing.reports.aging import AgingRow, Balance, Unpaid, age_balances
from common.dates import month_end
from common.snapshots import snapshot
from customers.models import Account


def aging_as_of(accounts: QuerySet[Account], day: date) -> list[AgingRow]:
    """A row for each account that had a posting by then. The last day of a closed month has the aging that it kept."""
    with snapshot():
        closed = companies_closed_on(day)
        months = ClosedMonth.objects.filter(company__in=closed, last_day__lte=day)
        # An empty month has no row of its own, and the balances of the one before it.
        latest = months.order_by().values("company").annotate(latest=Max("pk")).values("latest")
        balances = kept_balances(ClosedBalance.objects.filter(month__in=latest, account__in=accounts))
        balances += balances_from_ledger(accounts.exclude(company__in=closed), day)
    return age_balances(sorted(balances, key=lambda balance: balance.ban), day)


def companies_closed_on(day: date) -> list[int]:
    """Those for which it is the last day of a closed month."""
    if day != month_end(day):
        return []
    months = ClosedMonth.objects.filter(last_day__gte=day)
    return list(months.order_by().values_list("company", flat=True).distinct())


def kept_balances(rows: QuerySet[ClosedBalance]) -> list[Balance]:
    balances = []
    for row in rows.prefetch_related("items"):
        items = [Unpaid(item.due_date, item.unpaid_cents, item.disputed_cents) for item in row.items.all()]
        balances.append(Balance(row.account_id, row.ban, row.carrier, row.cents, items))
    return balances


def balances_from_ledger(accounts: QuerySet[Account], day: date) -> list[Balance]:
    """Each entry counts from its own date, whenever it was entered or journaled."""
    entries = LedgerEntry.objects.receivable().filter(account__in=accounts, day__lte=day)
    cents_by_account = dict(entries.values_list("account").annotate(Sum("amount_cents")))
    balances = []
    for account in accounts:
        if account.pk not in cents_by_account:
            continue
        items = []
        for item in open_items_of(account, as_of=day):
            items.append(Unpaid(item.due_date, item.unpaid_cents, item.disputed_cents))
        cents = int(cents_by_account[account.pk])
        balances.append(Balance(account.pk, account.ban, account.carrier_name, cents, items))
    return balances
