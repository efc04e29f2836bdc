"""Works out an account's next bill, saving nothing."""

from dataclasses import dataclass
from datetime import date
from functools import cached_property

from django.db.models import Count, Max, Q, Sum

from billing.bills.charges import Charges, charge_period
from billing.bills.corrections import correct, correctable_bills
from billing.bills.inputs import Inputs, files_by_period, inputs_for
from billing.bills.reconciliation import bill_faults
from billing.disputes.matching import with_offsets
from billing.documents.particulars import particulars_of
from billing.flat_rates.inventory import services_in_place
from billing.ledger.bill_lines import late_lines, posted_lines
from billing.models import LINE_KINDS, Bill, BillLine, Kind, Rating
from billing.models.ledger import CASH
from billing.periods import Period, due_date_of
from billing.rating.groups import UsageGroup
from billing.rating.terms import Terms
from billing.rating.transport import MissingSetup, collect_missing_setup
from billing.rating.workings import GroupKey, groups_in
from billing.schedule import regular_bill_date
from common.dates import ONE_DAY, add_months
from customers.models import Account
from tariffs.models import Company
from tariffs.terms import RatedAs


@dataclass(frozen=True)
class Draft:
    bill: Bill
    lines: list[BillLine]
    # The first is that of the bill's own period.
    ratings: list[Rating]

    @cached_property
    def groups(self) -> dict[GroupKey, UsageGroup]:
        return groups_in(self.ratings[0].workings)


def draft_bill(account: Account, period: Period) -> Draft:
    """Raises MissingSetup if setup is missing, or if the sums do not reconcile."""
    inputs = inputs_for(account)
    terms = inputs.terms_for(period)
    earlier_bills = correctable_bills(account, period.bill_date)
    files = files_by_period(account, [*earlier_bills, period])
    missing = _missing_company_rates(account.company)
    with collect_missing_setup(missing):
        charges = charge_period(inputs, period, terms, files[period])
    with collect_missing_setup(missing):
        corrections, correction_ratings = correct(inputs, earlier_bills, files)
    if missing:
        raise MissingSetup(*missing)

    lines = charges.lines + posted_lines(account, period.bill_date)
    lines += with_offsets(account, corrections + late_lines(account, period.bill_date))
    _sort_and_number(lines)

    bill = _new_bill(inputs, period, terms, charges, lines)
    rating = Rating(
        period=period.bill_date, basis=charges.basis.as_json(), workings=charges.workings.as_json()
    )
    ratings = [rating, *correction_ratings]
    faults = list(bill_faults(bill, lines, ratings))
    if faults:
        raise MissingSetup(*[f"The draft does not reconcile: {fault}" for fault in faults])
    return Draft(bill, lines, ratings)


def _sort_and_number(lines: list[BillLine]) -> None:
    order = list(LINE_KINDS)
    for line in lines:
        if line.kind not in order:
            raise MissingSetup(
                f"The line “{line.title}” is of the kind “{line.kind}”, which is not in LINE_KINDS."
            )
    lines.sort(key=lambda line: order.index(line.kind))
    for position, line in enumerate(lines, start=1):
        line.position = position


def _new_bill(inputs: Inputs, period: Period, terms: Terms, charges: Charges, lines: list[BillLine]) -> Bill:
    account = inputs.account
    company = account.company
    calendar = company.calendar()
    issued = account.bills.aggregate(
        totals=Sum("total_cents", default=0),
        payments=Sum("payments_cents", default=0),
        service_through=Max("service_through", default=period.bill_date),
    )
    # A void bill's number is never used again.
    all_bills = Bill.including_void.filter(account=account).aggregate(
        count=Count("pk"), of_this_date=Count("pk", filter=Q(bill_date=period.bill_date))
    )
    sequence = all_bills["count"] + 1
    cash = account.ledger.filter(kind__in=CASH, day__lte=period.bill_date).cents()
    service_ends = [last_day for _, last_day in terms.service_spans]
    services = services_in_place(inputs.inventory, period.bill_date)
    due_date = due_date_of(
        period.bill_date,
        next_bill_date=_next_bill_date(account, period),
        payment_days=company.rules.payment_days,
        calendar=calendar,
    )
    return Bill(
        account=account,
        sequence=sequence,
        number=f"{account.ban}-{sequence:04d}",
        first_day=period.first_day,
        bill_date=period.bill_date,
        revision=all_bills["of_this_date"],
        due_date=due_date,
        total_cents=sum(line.amount_cents for line in lines),
        # The last bill's amount due, and the payments that no bill has shown yet.
        previous_balance_cents=int(issued["totals"] + issued["payments"]),
        payments_cents=cash - int(issued["payments"]),
        late_daily_rate=company.late_rate or 0,
        service_through=max(period.bill_date, issued["service_through"], *service_ends),
        line_count=len(lines),
        usage_cents=sum(line.amount_cents for line in lines if line.kind == Kind.USAGE),
        interstate_minutes=_rounded_minutes(charges, RatedAs.INTERSTATE),
        intrastate_minutes=_rounded_minutes(charges, RatedAs.INTRASTATE),
        intrastate_voip_minutes=_rounded_minutes(charges, RatedAs.INTRASTATE_VOIP),
        particulars=particulars_of(account, period, calendar, services).as_json(),
        terms=terms.as_json(),
    )


def _rounded_minutes(charges: Charges, rated_as: str) -> int:
    return round(sum(group.minutes[rated_as] for group in charges.workings.groups))


def _next_bill_date(account: Account, period: Period) -> date:
    """A final bill has no next one, and gets a whole month to pay."""
    if period.bill_date == account.closed:
        return add_months(period.bill_date, 1)
    return regular_bill_date(account, period.bill_date + ONE_DAY)


def _missing_company_rates(company: Company) -> list[str]:
    rates = {"late_daily_rate": company.late_rate, "deposit_daily_rate": company.deposit_rate}
    return [
        f"Add the {column} of {company}: the {company.rules} rule set has none."
        for column, rate in rates.items()
        if rate is None
    ]
