"""Gives accounts years of records. Each one's first bill is really issued, and SQL copies it to later months."""

from datetime import date, timedelta

from django.db import connection, transaction
from django.db.models import Model

from billing.bills.issue import issue_due_bills
from billing.disputes.claims import Claim, open_dispute
from billing.ledger.debts import refresh_open_items
from billing.models import Bill, BillLine, LedgerEntry, Posting, Rating
from common.dates import add_months
from common.models import Activity
from customers.models import Account
from factors.models import Report
from tariffs.terms import Direction
from usage.models import Import, Tally

# The copies of a row take ids this far apart, so a copied line can compute the id of its copied bill.
STRIDE = 10**7


def fill_history(months: int) -> None:
    accounts = list(Account.objects.select_related("company__rules"))
    opened = accounts[0].opened
    for account in accounts:
        if not issue_due_bills(account, through=add_months(opened, 1)).bills:
            raise SystemExit(f"{account} could not be billed")
    _copy_bills(months - 1)
    _copy_import((add_months(opened, months) - opened).days - 1)
    _pay_bills(months)
    _report_factors(accounts, opened, months)
    _analyze()
    for account in accounts:
        refresh_open_items(account)
        bill = account.bills.get(sequence=months - account.pk % 3)
        line = bill.lines.latest("amount_cents")
        open_dispute(bill, [Claim(line, line.amount_cents)], reason="Too many minutes", day=bill.bill_date)
    _analyze()


def _analyze() -> None:
    with connection.cursor() as cursor:
        cursor.execute("VACUUM ANALYZE")


@transaction.atomic
def _copy(model: type[Model], copies: int, unit: str, *, where: str = "true", **changed: str) -> None:
    """Copy number `n` of each row is `n` units later. `changed` gives the SQL for columns that differ otherwise."""
    values = {"id": _copied("id")}
    for field in model._meta.concrete_fields:
        column = str(field.column)
        if column == "id":
            continue
        if column in changed:
            values[column] = changed[column]
        elif field.get_internal_type() == "DateField":
            values[column] = f"\"{column}\" + n * interval '1 {unit}'"
        else:
            values[column] = f'"{column}"'
    table = model._meta.db_table
    names = ", ".join(f'"{name}"' for name in values)
    with connection.cursor() as cursor:
        # Checking each of millions of copied lines by trigger would take longer than the benchmark.
        cursor.execute("SET LOCAL session_replication_role = replica")
        cursor.execute(
            f"INSERT INTO {table} ({names}) SELECT {', '.join(values.values())} "
            f"FROM generate_series(1, {copies}) AS n, {table} WHERE {where} ORDER BY 1"
        )
        cursor.execute(f"SELECT setval(pg_get_serial_sequence('{table}', 'id'), max(id)) FROM {table}")


def _copied(column: str) -> str:
    return f"{column} + n::bigint * {STRIDE}"


def _copy_bills(copies: int) -> None:
    def renumbered(column: str) -> str:
        return f"left({column}, -4) || lpad((n + 1)::text, 4, '0')"

    _copy(Bill, copies, "month", sequence="n + 1", number=renumbered("number"))
    _copy(BillLine, copies, "month", bill_id=_copied("bill_id"))
    _copy(Rating, copies, "month", bill_id=_copied("bill_id"))
    _copy(LedgerEntry, copies, "month", reference=renumbered("reference"))
    _copy(Activity, copies, "month", where="action = 'Issued a bill'", subject=renumbered("subject"))


def _copy_import(copies: int) -> None:
    """A file a day, without its sums, which none of the measured pages reads."""
    _copy(Tally, copies, "day")
    _copy(Import, copies, "day", tally_id=_copied("tally_id"), rank="rank + n")


def _pay_bills(months: int) -> None:
    """Each account leaves from one to five bills unpaid, so that the aging has something in every column."""
    payments = []
    activities = []
    for bill in Bill.objects.defer("particulars", "terms"):
        if bill.sequence >= months - bill.account_id % 5:
            continue
        payment = LedgerEntry(
            account_id=bill.account_id,
            kind=Posting.PAYMENT,
            day=bill.due_date - timedelta(days=3),
            bill_date=bill.bill_date,
            amount_cents=-bill.total_cents,
            reference=f"Check {bill.pk}",
            recorded_by="benchmark",
        )
        payments.append(payment)
        activities.append(
            Activity(
                actor="benchmark", source="command", action="Posted to the ledger", subject=payment.reference
            )
        )
    LedgerEntry.objects.bulk_create(payments, batch_size=2000)
    Activity.objects.bulk_create(activities, batch_size=2000)


def _report_factors(accounts: list[Account], opened: date, months: int) -> None:
    reports = []
    for month in range(0, months, 3):
        for account in accounts:
            for direction in Direction.values:
                report = Report(
                    account=account,
                    factor="piu",
                    direction=direction,
                    percent=40 + (account.pk + month) % 7,
                    received=add_months(opened, month),
                )
                reports.append(report)
    Report.objects.bulk_create(reports, batch_size=2000)
