"""The one way that an issued bill is put right: work out what its period should come to, less what was billed."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import date
from typing import Any

from django.db.models import Sum

from billing.bills.causes import describe_causes
from billing.bills.charges import Charges, basis_of, charge_period
from billing.bills.inputs import Files, Inputs
from billing.ledger.bill_lines import LATE_KEY
from billing.models import Bill, BillLine, Kind, Rating
from billing.periods import Period
from billing.rating.terms import Terms
from billing.rating.transport import MissingSetup
from billing.schedule import period_of
from common.dates import add_months, format_date
from common.money import dollars
from customers.models import Account

_NAMING_A_CHARGE = ("charge_key", "circuit", "end_office", "direction", "rated_as", "element")


def correctable_bills(account: Account, bill_date: date) -> dict[Period, Bill]:
    """The bills within the back-billing limit of a bill of this date, oldest first."""
    earliest = add_months(bill_date, -account.company.back_billing_months)
    bills = account.bills.filter(bill_date__gte=earliest).defer("particulars").order_by("bill_date")
    return {period_of(bill, account): bill for bill in bills}


def correct(
    inputs: Inputs, bills: dict[Period, Bill], files: dict[Period, Files]
) -> tuple[list[BillLine], list[Rating]]:
    """Rates again only the periods whose inputs differ from when they were last rated."""
    ratings = Rating.objects.filter(
        bill__account=inputs.account, period__in=[period.bill_date for period in bills]
    )
    last_bases = dict(ratings.order_by("bill__sequence").values_list("period", "basis"))
    lines: list[BillLine] = []
    new_ratings, gaps = [], []
    for period, bill in bills.items():
        before, terms = last_bases[period.bill_date], Terms.from_json(bill.terms)
        if basis_of(inputs, period, terms, files[period], before["ways"]) == before:
            continue
        try:
            fresh = charge_period(inputs, period, terms, files[period])
        except MissingSetup as gap:
            gaps += [f"To correct the bill of {period.bill_date}: {cause}" for cause in gap.causes]
            continue
        cause = describe_causes(inputs, before, fresh.basis)
        lines += _adjustments(inputs.account, period, fresh.lines, cause)
        new_ratings.append(
            Rating(period=period.bill_date, basis=fresh.basis, workings=_with_lines(fresh), cause=cause)
        )
    if gaps:
        raise MissingSetup(*gaps)
    return lines, new_ratings


def _adjustments(
    account: Account, period: Period, fresh: Sequence[BillLine], cause: str
) -> Iterable[BillLine]:
    so_far = BillLine.objects.filter(
        bill__account=account, period=period.bill_date, offsets_credit=False
    ).exclude(charge_key__in=["", LATE_KEY])
    names: dict[str, dict[str, Any]] = {}
    billed: dict[str, int] = defaultdict(int)
    due: dict[str, int] = defaultdict(int)
    for line in fresh:
        names[line.charge_key] = {name: getattr(line, name) for name in _NAMING_A_CHARGE}
        due[line.charge_key] += line.amount_cents
    for row in so_far.order_by("charge_key").values(*_NAMING_A_CHARGE).annotate(cents=Sum("amount_cents")):
        names.setdefault(row["charge_key"], {name: value for name, value in row.items() if name != "cents"})
        billed[row["charge_key"]] += int(row["cents"])
    # An installation or an outage that no bill has shown yet appears as what it is.
    unseen = [
        line for line in fresh if line.kind in (Kind.ONE_TIME, Kind.CREDIT) and line.charge_key not in billed
    ]
    yield from unseen
    for line in unseen:
        billed[line.charge_key] += line.amount_cents
    for key, named in names.items():
        if due[key] != billed[key]:
            yield BillLine(
                kind=Kind.ADJUSTMENT,
                period=period.bill_date,
                description=f"Correction to the bill of {format_date(period.bill_date)}: {cause}",
                working=f"Now {dollars(due[key])}, less {dollars(billed[key])} billed",
                amount_cents=due[key] - billed[key],
                **named,
            )


def _with_lines(fresh: Charges) -> dict[str, Any]:
    """An adjustment shows only a difference, so the lines that were worked out afresh are kept beside it."""
    names = [field.name for field in BillLine._meta.fields if not field.is_relation and not field.primary_key]
    lines = [
        {name: value for name in names if (value := getattr(line, name)) not in (None, "")}
        for line in fresh.lines
    ]
    return {**fresh.workings, "lines": lines}
