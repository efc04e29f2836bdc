"""What guards an account's first bill against days that another system has billed."""

from collections.abc import Iterator
from datetime import date

from billing.periods import Period
from billing.rating.transport import MissingSetup
from billing.schedule import is_after_closing, period_from
from circuits.changes import changes_of
from common.dates import ONE_DAY, add_months, format_date
from customers.models import Account


def check_first_bill(account: Account, period: Period, *, through: date) -> None:
    """Raises MissingSetup for an old account that would be billed all over again from its opening day."""
    months = account.company.back_billing_months
    if account.billing_from or period.bill_date >= add_months(through, -months) or account.bills.exists():
        return
    raise MissingSetup(
        f"Give account {account} a billing_from: the first day of usage that is billed here. It opened on "
        f"{account.opened}, so its first bill would be dated {period.bill_date}, which is past the "
        f"back-billing limit of {months} months."
    )


def later_bill_due(account: Account, period: Period, *, through: date) -> Iterator[str]:
    later = period_from(account, period.bill_date + ONE_DAY)
    if later.bill_date > through or is_after_closing(account, later) or account.bills.exists():
        return
    yield (
        f"This is the account's first bill, and a later one, of {format_date(later.bill_date)}, is due as well. "
        f"If another system billed the days from {format_date(period.first_day)}, set billing_from to the "
        "first day that it did not."
    )


def changes_to_days_billed_elsewhere(account: Account, period: Period) -> Iterator[str]:
    """The other system billed those days ahead, and so could not know of a change that came during them."""
    through = account.monthly_billed_through
    if through is None or through < period.first_day:
        return
    last_day = min(through, period.bill_date)
    for circuit in account.circuits.prefetch_related("versions"):
        events = [(circuit.installed, "was installed"), (circuit.ends, "ended")]
        events += [(change.day, "changed") for change in changes_of(circuit)]
        for day, what in sorted(events):
            # An account's circuits end the day after its final bill.
            settled_date = min(day, account.closed or date.max)
            if day <= through and period.first_day <= settled_date <= last_day:
                yield (
                    f"Circuit {circuit.code} {what} on {format_date(day)}, but monthly charges through "
                    f"{format_date(through)} were billed elsewhere. If that bill did not allow for it, "
                    "post an adjustment for those days."
                )
