"""Works out an account's next bill, saving nothing."""

from dataclasses import dataclass

from billing.charges import charge_period
from billing.inputs import files_by_period, inputs_for
from billing.models import Bill, BillLine, Rating
from billing.particulars import particulars_of
from billing.periods import Period, payment_date
from billing.rating.transport import Gap
from billing.schedule import period_from
from common.dates import ONE_DAY
from customers.models import Account
from tariffs.models import Company


@dataclass(frozen=True)
class Draft:
    bill: Bill
    lines: list[BillLine]
    ratings: list[Rating]


def draft_bill(account: Account, period: Period) -> Draft:
    """Raises Gap if set-up is missing."""
    company, inputs = account.company, inputs_for(account)
    terms = inputs.terms_on(period.bill_date)
    gaps = _company_gaps(company)
    try:
        own = charge_period(inputs, period, terms, files_by_period(account, [period])[period])
    except Gap as gap:
        raise Gap(*gaps, *gap.causes) from None
    if gaps:
        raise Gap(*gaps)

    lines = own.lines
    for position, line in enumerate(lines, start=1):
        line.position = position
    sequence = account.bills.count() + 1
    bill = Bill(
        account=account,
        sequence=sequence,
        number=f"{account.ban}-{sequence:04d}",
        first_day=period.first_day,
        bill_date=period.bill_date,
        due_date=payment_date(
            period.bill_date,
            next_bill_date=period_from(account, period.bill_date + ONE_DAY).bill_date,
            payment_days=company.rules.payment_days,
            calendar=company.calendar(),
        ),
        total_cents=sum(line.amount_cents for line in lines),
        line_count=len(lines),
        particulars=particulars_of(account, period),
        terms=terms.as_json(),
    )
    return Draft(bill, lines, [Rating(period=period.bill_date, basis=own.basis, workings=own.workings)])


def _company_gaps(company: Company) -> list[str]:
    rates = {"late_daily_rate": company.late_rate, "deposit_daily_rate": company.deposit_rate}
    return [
        f"Add the {column} of {company}: the {company.rules} rule set has none."
        for column, rate in rates.items()
        if rate is None
    ]
