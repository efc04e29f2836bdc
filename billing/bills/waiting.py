"""What an account's next bill would correct if it were made now. Nothing is saved."""

from collections import Counter
from dataclasses import dataclass, field

from billing.bills.corrections import correctable_bills, corrections_for
from billing.bills.inputs import files_by_period, inputs_for
from billing.disputes.matching import with_offsets
from billing.ledger.bill_lines import late_lines
from billing.models import BillLine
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
        """Cents by each cause's label. Late charges, and events that no bill has shown, go by their kind."""
        cents: Counter[str] = Counter()
        for line in self.lines:
            label = line.get_cause_display() or line.line_kind.heading
            cents[label] += line.amount_cents
        return {label: total for label, total in cents.items() if total}


def waiting_corrections(account: Account) -> WaitingCorrections:
    """Give it an account that was read after any change that it should see."""
    last_bill_date = account.last_bill_date()
    if last_bill_date is None:
        return WaitingCorrections()
    bill_date = next_period(account).bill_date
    bills = correctable_bills(account, bill_date)
    try:
        corrections = corrections_for(
            inputs_for(account), bill_date, bills, files_by_period(account, list(bills))
        )
    except MissingSetup as error:
        return WaitingCorrections(missing=error.causes)
    lines = corrections.lines + late_lines(account, last_bill_date)
    return WaitingCorrections(list(with_offsets(account, lines)))
