"""What an account's next bill would correct if it were made now. Nothing is saved."""

from collections import Counter
from dataclasses import dataclass, field

from billing.bills.corrections import correct, correctable_bills
from billing.bills.inputs import files_by_period, inputs_for
from billing.disputes.matching import with_offsets
from billing.ledger.bill_lines import late_lines
from billing.models import BillLine, Kind
from billing.rating.transport import MissingSetup
from billing.schedule import next_period
from customers.models import Account


@dataclass(frozen=True)
class WaitingCorrections:
    lines: list[BillLine] = field(default_factory=list)
    # Setup that must be added before they can be worked out. The next bill is held until it is.
    missing: list[str] = field(default_factory=list)

    @property
    def cents(self) -> int:
        return sum(line.amount_cents for line in self.lines)

    @property
    def by_cause(self) -> dict[str, int]:
        """Cents by each cause's label. Late charges that were recalculated have a row of their own."""
        cents: Counter[str] = Counter()
        for line in self.lines:
            label = line.line_kind.heading if line.kind == Kind.LATE else line.get_cause_display()
            cents[label] += line.amount_cents
        return {label: total for label, total in cents.items() if total}


def waiting_corrections(account: Account) -> WaitingCorrections:
    """Give it an account that was read after any change that it should see."""
    bills = correctable_bills(account, next_period(account).bill_date)
    if not bills:
        return WaitingCorrections()
    try:
        lines, _ = correct(inputs_for(account), bills, files_by_period(account, list(bills)))
    except MissingSetup as error:
        return WaitingCorrections(missing=error.causes)
    last_bill_date = max(period.bill_date for period in bills)
    lines += late_lines(account, last_bill_date)
    return WaitingCorrections(list(with_offsets(account, lines)))
