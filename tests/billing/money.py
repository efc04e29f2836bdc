"""Shortcuts for tests of the ledger. The first bill is $1,000.00, dated 2017-03-05 and due 2017-04-05."""

from accessportal.verify import bills_against_the_ledger
from billing.disputes.claims import Claim, open_dispute
from billing.disputes.resolution import resolve
from billing.models import BillLine
from customers.models import Account
from tariffs.models import Company, RuleSet
from tests.snapshots import built_once
from tests.support import account, bill_through, call, day, import_calls, load


@built_once
def thousand_dollar_bill():
    Account.objects.update(opened="2017-02-06")
    import_calls(call(10_000, start="2017-02-10 12:00:00"))
    return bill_through("2017-03-05")


def become_hollis():
    Company.objects.update(
        rules=RuleSet.objects.get(code="hollis"), late_daily_rate="0.0005", deposit_daily_rate="0.0002"
    )


def pay(amount, received, bill_date="", reference="check"):
    return load(
        payments=f"ban,received,amount,reference,bill_date\nA-1,{received},{amount},{reference},{bill_date}"
    )


def dispute(bill, dollars, opened, position=1):
    claim = Claim(bill.lines.get(position=position), disputed_cents=round(dollars * 100))
    return open_dispute(bill, [claim], reason="Wrong", day=day(opened))


def uphold(opened, dollars, resolved, cause=""):
    position = opened.items.get().line.position
    return resolve(
        opened, {position: round(dollars * 100)}, explanation="Agreed", day=day(resolved), cause=cause
    )


def balance():
    """In dollars, once the books are known to agree."""
    assert list(bills_against_the_ledger()) == []
    return account().ledger.receivable().cents() / 100


def unpaid():
    """In dollars, by bill date."""
    return {str(item.bill.bill_date): item.unpaid_cents / 100 for item in account().open_items.all()}


def late_charged(bill):
    """In dollars, over all bills so far."""
    lines = BillLine.objects.filter(kind="late", period=bill.bill_date)
    return sum(line.amount_cents for line in lines) / 100
