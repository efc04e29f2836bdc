"""The one way that an issued bill is corrected: work out what its period should come to, less what was billed."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from datetime import date

from billing.bills.basis import basis_of
from billing.bills.causes import describe_causes
from billing.bills.charges import charge_period
from billing.bills.inputs import Inputs
from billing.ledger.bill_lines import LATE_KEY
from billing.models import Bill, BillLine, Kind, Rating
from billing.periods import Period
from billing.rating.basis import Basis, Files
from billing.rating.terms import Terms
from billing.rating.transport import MissingSetup
from billing.rating.workings import RecalculatedLine
from billing.schedule import period_of
from common.dates import add_months, format_date
from common.money import dollars
from customers.models import Account


def correctable_bills(account: Account, bill_date: date) -> dict[Period, Bill]:
    """The bills within the back-billing limit of a bill of this date, oldest first."""
    earliest = add_months(bill_date, -account.company.back_billing_months)
    bills = account.bills.filter(bill_date__gte=earliest).defer("particulars").order_by("bill_date")
    return {period_of(bill, account): bill for bill in bills}


def correct(
    inputs: Inputs, bills: dict[Period, Bill], files: dict[Period, Files]
) -> tuple[list[BillLine], list[Rating]]:
    """Rates again only the periods whose inputs differ from when they were last rated."""
    bill_dates = [period.bill_date for period in bills]
    ratings = Rating.objects.filter(bill__account=inputs.account, period__in=bill_dates)
    last_bases = dict(ratings.order_by("bill__sequence").values_list("period", "basis"))
    lines = []
    new_ratings = []
    missing = []
    for period, bill in bills.items():
        terms = Terms.from_json(bill.terms)
        before = Basis.from_json(last_bases[period.bill_date])
        now = basis_of(inputs, period, terms, files[period], before.ways, version=before.version)
        if now == before:
            continue
        try:
            charges = charge_period(inputs, period, terms, files[period])
        except MissingSetup as error:
            missing += [f"To correct the bill of {period.bill_date}: {cause}" for cause in error.causes]
            continue
        cause = describe_causes(inputs, before, now)
        lines += _adjustments(inputs.account, period, charges.lines, cause)
        workings = replace(charges.workings, lines=[RecalculatedLine.of(line) for line in charges.lines])
        new_ratings.append(
            Rating(
                period=period.bill_date,
                basis=charges.basis.as_json(),
                workings=workings.as_json(),
                cause=cause,
            )
        )
    if missing:
        raise MissingSetup(*missing)
    return lines, new_ratings


def _adjustments(
    account: Account, period: Period, recalculated: Sequence[BillLine], cause: str
) -> list[BillLine]:
    billed_lines = BillLine.objects.filter(
        bill__account=account, period=period.bill_date, offsets_credit=False
    )
    billed_lines = billed_lines.exclude(charge_key__in=["", LATE_KEY]).order_by("charge_key", "pk")
    # By charge key: one of its lines, what it now comes to, and what was billed for it.
    examples: dict[str, BillLine] = {}
    due: Counter[str] = Counter()
    billed: Counter[str] = Counter()
    for line in recalculated:
        examples[line.charge_key] = line
        due[line.charge_key] += line.amount_cents
    for line in billed_lines:
        examples.setdefault(line.charge_key, line)
        billed[line.charge_key] += line.amount_cents

    # An installation or an outage that no bill has shown yet appears as what it is.
    events = [line for line in recalculated if line.kind in (Kind.ONE_TIME, Kind.CREDIT)]
    lines = [line for line in events if line.charge_key not in billed]
    for line in lines:
        billed[line.charge_key] += line.amount_cents

    for key, example in examples.items():
        if due[key] != billed[key]:
            lines.append(
                BillLine(
                    kind=Kind.ADJUSTMENT,
                    corrected_kind=example.corrected_kind or example.kind,
                    period=period.bill_date,
                    charge_key=key,
                    circuit=example.circuit,
                    end_office=example.end_office,
                    direction=example.direction,
                    rated_as=example.rated_as,
                    element=example.element,
                    description=f"Correction to the bill of {format_date(period.bill_date)}: {cause}",
                    working=f"Now {dollars(due[key])}, less {dollars(billed[key])} billed",
                    amount_cents=due[key] - billed[key],
                )
            )
    return lines
