"""Works out an account's next bill, saving nothing."""

from dataclasses import dataclass
from datetime import date
from functools import cached_property

from django.db.models import Count, Max, Sum

from billing.bills.charges import charge_period
from billing.bills.corrections import correct, correctable_bills
from billing.bills.inputs import files_by_period, inputs_for
from billing.bills.reconciliation import bill_faults
from billing.disputes.limits import with_offsets
from billing.documents.particulars import particulars_of
from billing.flat_rates.inventory import services_in_place
from billing.ledger.bill_lines import late_lines, posted_lines
from billing.models import Bill, BillLine, Kind, Rating
from billing.models.ledger import CASH
from billing.periods import Period, due_date_of
from billing.rating.groups import UsageGroup
from billing.rating.transport import MissingSetup, collect_missing_setup
from billing.rating.workings import GroupKey, groups_in
from billing.schedule import regular_bill_date
from common.dates import ONE_DAY, add_months
from customers.models import Account
from tariffs.models import Company
from tariffs.terms import RatedAs

KINDS_IN_ORDER = Kind.values


@dataclass(frozen=True)
class Draft:
    bill: Bill
    lines: list[BillLine]
    ratings: list[Rating]

    @cached_property
    def groups(self) -> dict[GroupKey, UsageGroup]:
        return groups_in(self.ratings[0].workings)


def draft_bill(account: Account, period: Period) -> Draft:
    """Raises Gap if setup is missing, or if the sums do not reconcile."""
    company, inputs = account.company, inputs_for(account)
    terms = inputs.terms_for(period)
    earlier = correctable_bills(account, period.bill_date)
    files = files_by_period(account, [*earlier, period])
    gaps = _company_gaps(company)
    with collect_missing_setup(gaps):
        own = charge_period(inputs, period, terms, files[period])
    with collect_missing_setup(gaps):
        adjustments, reratings = correct(inputs, earlier, files)
    if gaps:
        raise MissingSetup(*gaps)

    revised = [*adjustments, *late_lines(account, period.bill_date)]
    lines = sorted(
        [
            *own.lines,
            *posted_lines(account, period.bill_date),
            *(with_offsets(account, revised) if revised else ()),
        ],
        key=lambda line: KINDS_IN_ORDER.index(line.kind),
    )
    so_far = account.bills.aggregate(
        count=Count("pk"),
        totals=Sum("total_cents", default=0),
        payments=Sum("payments_cents", default=0),
        service_through=Max("service_through", default=period.bill_date),
    )
    cash = account.ledger.filter(kind__in=CASH, day__lte=period.bill_date).cents()
    for position, line in enumerate(lines, start=1):
        line.position = position
    sequence, calendar = so_far["count"] + 1, company.calendar()
    bill = Bill(
        account=account,
        sequence=sequence,
        number=f"{account.ban}-{sequence:04d}",
        first_day=period.first_day,
        bill_date=period.bill_date,
        due_date=due_date_of(
            period.bill_date,
            next_bill_date=_next_bill_date(account, period),
            payment_days=company.rules.payment_days,
            calendar=calendar,
        ),
        total_cents=sum(line.amount_cents for line in lines),
        # The last bill's amount due, and the payments that no bill has shown yet.
        previous_balance_cents=int(so_far["totals"] + so_far["payments"]),
        payments_cents=cash - int(so_far["payments"]),
        late_daily_rate=company.late_rate or 0,
        service_through=max(
            [
                period.bill_date,
                *(last for _, last in terms.service_spans),
                so_far["service_through"],
            ]
        ),
        line_count=len(lines),
        usage_cents=sum(line.amount_cents for line in lines if line.kind == Kind.USAGE),
        **{
            f"{rated_as}_minutes": round(sum(group["minutes"][rated_as] for group in own.workings["groups"]))
            for rated_as in RatedAs.values
        },
        particulars={
            **particulars_of(account, period, calendar),
            "services": services_in_place(inputs.inventory, period.bill_date),
        },
        terms=terms.as_json(),
    )
    ratings = [Rating(period=period.bill_date, basis=own.basis, workings=own.workings), *reratings]
    if faults := list(bill_faults(bill, lines, ratings)):
        raise MissingSetup(*(f"The draft does not reconcile: {fault}" for fault in faults))
    return Draft(bill, lines, ratings)


def _next_bill_date(account: Account, period: Period) -> date:
    """A final bill has no next one, and gets a whole month to pay."""
    if period.bill_date == account.closed:
        return add_months(period.bill_date, 1)
    return regular_bill_date(account, period.bill_date + ONE_DAY)


def _company_gaps(company: Company) -> list[str]:
    rates = {"late_daily_rate": company.late_rate, "deposit_daily_rate": company.deposit_rate}
    return [
        f"Add the {column} of {company}: the {company.rules} rule set has none."
        for column, rate in rates.items()
        if rate is None
    ]
