"""Our side of a parallel run: the issued bill of a date, or what its draft would be. Nothing is saved."""

from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property

from billing.bills.charges import charge_period
from billing.bills.checks import usage_warnings
from billing.bills.drafts import draft_bill
from billing.bills.first_bill import check_first_bill
from billing.bills.inputs import Inputs, files_by_period, inputs_for
from billing.flat_rates.inventory import Span, spans_after, spans_to_bill
from billing.ledger.bill_lines import late_lines, posted_lines
from billing.models import Bill, BillLine, Kind
from billing.parallel_run.charges import Charge, charges_of
from billing.periods import Period
from billing.rating.transport import MissingSetup
from billing.rating.workings import groups_in
from billing.schedule import next_period, period_containing, period_from
from common.dates import ONE_DAY, format_date
from customers.models import Account


@dataclass(frozen=True)
class OurBill:
    # None if we have no bill of that date.
    period: Period | None = None
    charges: list[Charge] = field(default_factory=list)
    issued: Bill | None = None
    # Why it is held, or why there is no such bill.
    obstacles: list[str] = field(default_factory=list)
    # Signs that calls are missing from it.
    warnings: list[str] = field(default_factory=list)


def our_bills(account: Account, bill_dates: Collection[date]) -> dict[date, OurBill]:
    bills = {}
    for bill in account.bills.filter(bill_date__in=bill_dates).defer("particulars", "terms"):
        bills[bill.bill_date] = _issued(bill)
    drafter = _Drafter(account)
    for period, spans in _periods_to_come(account, through=max(bill_dates)):
        if period.bill_date in bill_dates:
            bills[period.bill_date] = drafter.draft(period, spans)
    for day in bill_dates:
        if day not in bills:
            bills[day] = OurBill(obstacles=[_why_no_bill(account, day)])
    return bills


def _issued(bill: Bill) -> OurBill:
    groups = groups_in(bill.ratings.get(period=bill.bill_date).workings)
    period = Period(bill.first_day, bill.bill_date)
    charges = charges_of(bill.lines.all(), groups)
    return OurBill(period, charges, issued=bill, warnings=usage_warnings(bill.account, period))


def _periods_to_come(account: Account, *, through: date) -> Iterator[tuple[Period, tuple[Span, ...]]]:
    """Each with the days of monthly charges that its bill would carry, if those before it were issued."""
    period = next_period(account)
    spans = spans_to_bill(account, period)
    covered = account.bills.order_by("-bill_date").values_list("service_through", flat=True).first()
    while period.bill_date <= through:
        yield period, spans
        covered = max(period.bill_date, covered or date.min, *[last_day for _, last_day in spans])
        period = period_from(account, period.bill_date + ONE_DAY)
        spans = spans_after(account, period, covered=covered)


class _Drafter:
    def __init__(self, account: Account) -> None:
        self.account = account
        self.next_period = next_period(account)

    @cached_property
    def inputs(self) -> Inputs:
        return inputs_for(self.account)

    def draft(self, period: Period, spans: tuple[Span, ...]) -> OurBill:
        try:
            check_first_bill(self.account, self.next_period, through=period.bill_date)
            if period == self.next_period:
                draft = draft_bill(self.account, period)
                charges = charges_of(draft.lines, draft.groups)
            else:
                charges = self._later_charges(period, spans)
        except MissingSetup as error:
            return OurBill(period, obstacles=list(error.causes))
        return OurBill(period, charges, warnings=usage_warnings(self.account, period))

    def _later_charges(self, period: Period, spans: tuple[Span, ...]) -> list[Charge]:
        """Corrections go on the next bill, so a later one has none. No draft before it is overdue, since
        none has been sent."""
        account = self.account
        terms = replace(self.inputs.usage_terms(period), service_spans=spans)
        earned = charge_period(self.inputs, period, terms, files_by_period(account, [period])[period])
        bill_date_before = period.first_day - ONE_DAY
        shown_before = {line.entry_id for line in posted_lines(account, bill_date_before)}
        posted = [
            line for line in posted_lines(account, period.bill_date) if line.entry_id not in shown_before
        ]
        lines = [*earned.lines, *posted]
        late_cents = _cents(late_lines(account, period.bill_date)) - _cents(
            late_lines(account, bill_date_before)
        )
        if late_cents:
            lines.append(BillLine(kind=Kind.LATE, amount_cents=late_cents))
        return charges_of(lines, groups_in(earned.workings))


def _cents(lines: Iterable[BillLine]) -> int:
    return sum(line.amount_cents for line in lines)


def _why_no_bill(account: Account, day: date) -> str:
    first_day = format_date(account.first_billed_day)
    if day < account.opened:
        return f"The account did not open until {format_date(account.opened)}."
    if day < account.first_billed_day and account.bills.exists():
        return f"The account is billed here only from {first_day}, and its first bill is issued."
    if day < account.first_billed_day:
        return (
            f"The account is billed here only from {first_day}. To compare this bill, move billing_from back."
        )
    period = period_containing(account, day)
    nearest = f"Our next is dated {format_date(period.bill_date)}"
    if period.first_day > account.first_billed_day:
        nearest = (
            f"Ours are dated {format_date(period.first_day - ONE_DAY)} and {format_date(period.bill_date)}"
        )
    return (
        f"{format_date(day)} is not one of our bill dates. {nearest}. Our bill date is the last day of usage, "
        "so correct the account's bill day or the date in the file."
    )
