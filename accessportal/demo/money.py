"""The demo's payments and billing disputes. One carrier pays on time, one a little late, and one has stopped."""

from datetime import date, timedelta

from accessportal.demo.cases import acting_for
from billing.disputes.claims import Claim, open_dispute
from billing.disputes.resolution import resolve
from billing.ledger.deposits import take_deposit
from billing.ledger.posting import post
from billing.models import Bill, Dispute, Posting
from correspondence.models import Side
from customers.models import Account

DAYS_AFTER_DUE = {"EXA": -6, "SAM": 4, "PLC": 9}


def pay_bills(through: date) -> None:
    for bill in Bill.objects.filter(open_items__isnull=False).distinct().order_by("bill_date"):
        acna = bill.account.carrier.acna
        paid = bill.due_date + timedelta(days=DAYS_AFTER_DUE[acna])
        cents = sum(item.undisputed_cents for item in bill.open_items.all())
        has_stopped_paying = acna == "PLC" and bill.sequence > 1
        if cents and paid <= through and not has_stopped_paying:
            with acting_for(Side.STAFF, bill.account):
                post(
                    bill.account,
                    Posting.PAYMENT,
                    -cents,
                    day=paid,
                    bill_date=bill.bill_date,
                    reference=f"ACH {7000 + bill.pk}",
                )


def _dispute_largest_line(ban: str, sequence: int, day: date, *, withhold: bool, reason: str) -> Dispute:
    bill = Bill.objects.get(account__ban=ban, sequence=sequence)
    line = bill.lines.filter(kind="usage").latest("amount_cents")
    with acting_for(Side.CARRIER, bill.account):
        withheld_cents = line.amount_cents if withhold else 0
        claim = Claim(line, disputed_cents=line.amount_cents, withheld_cents=withheld_cents)
        return open_dispute(bill, [claim], reason=reason, day=day, reference=f"AP-{2040 + sequence}")


def settled_dispute(first_day: date) -> None:
    dispute = _dispute_largest_line(
        "0049-EXA",
        2,
        first_day + timedelta(days=2),
        withhold=False,
        reason="Our own records show fewer minutes.",
    )
    item = dispute.items.get()
    with acting_for(Side.STAFF, dispute.account):
        explanation = "Test calls were billed in error on two days. The other minutes match our records."
        resolve(
            dispute,
            {item.line.position: item.disputed_cents // 4},
            explanation=explanation,
            day=first_day + timedelta(days=20),
        )
        take_deposit(Account.objects.get(ban="0049-PLC"), 100_00, received=first_day, reference="Check 118")


def open_billing_dispute(last_bill_date: date) -> None:
    _dispute_largest_line(
        "3321-EXA", 4, last_bill_date, withhold=True, reason="We believe that these minutes are VoIP."
    )
