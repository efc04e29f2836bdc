"""Works out an account's next bill, saving nothing."""

from dataclasses import dataclass, field
from datetime import date, timedelta
from functools import cached_property

from django.db.models import Count, Max, Q, Sum

from billing.bills.causes import Change
from billing.bills.charges import Charges, charge_period
from billing.bills.corrections import correctable_bills, corrections_for
from billing.bills.first_bill import check_first_bill
from billing.bills.inputs import Inputs, files_by_period, inputs_for
from billing.bills.reconciliation import bill_faults
from billing.bills.record_overlap import check_records_overlap_no_calls
from billing.disputes.matching import with_offsets
from billing.documents.particulars import particulars_of
from billing.flat_rates.inventory import services_in_place
from billing.flat_rates.unpriced import unpriced_warnings
from billing.ledger.amount_due import divide_amount_due
from billing.ledger.bill_lines import late_lines, posted_lines
from billing.models import LINE_KINDS, Bill, BillLine, Kind, Rating
from billing.models.ledger import CARRIED, CASH
from billing.periods import Period, due_date_of
from billing.rating.groups import UsageGroup
from billing.rating.terms import Terms
from billing.rating.transport import MissingSetup, collect_missing_setup
from billing.rating.workings import GroupKey, groups_in
from billing.schedule import same_date_next_month
from customers.billing_settings import settings_on
from customers.models import Account
from tariffs.models import Company
from tariffs.terms import RatedAs

# A delayed bill that is issued within this long of its date keeps its usual due date.
DELAY_ALLOWED = timedelta(days=7)


@dataclass(frozen=True)
class Draft:
    bill: Bill
    lines: list[BillLine]
    # The first is that of the bill's own period.
    ratings: list[Rating]
    # What its corrections come from.
    changes: list[Change] = field(default_factory=list)
    # The last day of the run that found it due.
    through: date | None = None
    # Warnings of charges that it leaves off for the lack of a rate.
    unpriced: list[str] = field(default_factory=list)

    @cached_property
    def groups(self) -> dict[GroupKey, UsageGroup]:
        return groups_in(self.ratings[0].workings)


def draft_bill(
    account: Account, period: Period, *, delayed_to: date | None = None, through: date | None = None
) -> Draft:
    """`delayed_to` is the day of issue of a delayed bill.

    Raises MissingSetup if setup is missing, or if the sums do not reconcile.
    """
    if through:
        check_first_bill(account, period, through=through)
    inputs = inputs_for(account)
    terms = inputs.terms_for(period)
    earlier_bills = correctable_bills(account, period.bill_date)
    files = files_by_period(account, [*earlier_bills, period])
    missing = missing_company_rates(account.company.on(period.bill_date))
    with collect_missing_setup(missing):
        charges = charge_period(inputs, period, terms, files[period])
    with collect_missing_setup(missing):
        corrections = corrections_for(inputs, period.bill_date, earlier_bills, files)
    if missing:
        raise MissingSetup(*missing)

    lines = charges.lines + posted_lines(account, period.bill_date)
    lines += with_offsets(account, corrections.lines + late_lines(account, period.bill_date))
    _sort_and_number(lines)

    due_from = period.bill_date
    if delayed_to and delayed_to > period.bill_date + DELAY_ALLOWED:
        due_from = delayed_to
    for line in lines:
        if line.due_date:
            line.due_date += due_from - period.bill_date

    bill = _new_bill(inputs, period, terms, charges, lines, due_from)
    divide_amount_due(bill, lines)
    ratings = [charges.as_rating(period), *corrections.ratings]
    check_records_overlap_no_calls(account, ratings)
    faults = list(bill_faults(bill, lines, ratings))
    if faults:
        raise MissingSetup(*[f"The draft does not reconcile: {fault}" for fault in faults])
    return Draft(
        bill, lines, ratings, corrections.changes, through, unpriced_warnings(inputs.pricer(terms), period)
    )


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


def _new_bill(
    inputs: Inputs, period: Period, terms: Terms, charges: Charges, lines: list[BillLine], due_from: date
) -> Bill:
    account = inputs.account
    company = account.company.on(period.bill_date)
    calendar = company.calendar()
    issued = account.bills.aggregate(
        totals=Sum("total_cents", default=0),
        payments=Sum("payments_cents", default=0),
        carried=Sum("carried_cents", default=0),
        service_through=Max("service_through", default=period.bill_date),
    )
    # A void bill's number is never used again.
    all_bills = Bill.including_void.filter(account=account).aggregate(
        count=Count("pk"), of_this_date=Count("pk", filter=Q(bill_date=period.bill_date))
    )
    sequence = all_bills["count"] + 1
    ledger = account.ledger.filter(day__lte=period.bill_date).aggregate(
        cash=Sum("amount_cents", filter=Q(kind__in=CASH), default=0),
        carried=Sum("amount_cents", filter=Q(kind__in=CARRIED), default=0),
    )
    services = services_in_place(inputs.inventory, period.bill_date)
    due_date = due_date_of(
        due_from,
        next_bill_date=same_date_next_month(account, due_from),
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
        # The last bill's amount due, with the opening items and write-offs that no bill has taken in yet.
        previous_balance_cents=int(issued["totals"] + issued["payments"] + ledger["carried"]),
        carried_cents=int(ledger["carried"] - issued["carried"]),
        payments_cents=int(ledger["cash"] - issued["payments"]),
        late_daily_rate=settings_on(account, period.bill_date).late_rate or 0,
        service_through=max(issued["service_through"], terms.last_day_billed(period)),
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


def missing_company_rates(company: Company) -> list[str]:
    rates = {"late_daily_rate": company.late_rate, "deposit_daily_rate": company.deposit_rate}
    return [
        f"Add the {column} of {company}: the {company.rules} rule set has none."
        for column, rate in rates.items()
        if rate is None
    ]
