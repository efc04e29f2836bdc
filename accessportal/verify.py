"""Checks the books from end to end. Each check yields what it finds wrong."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator

from django.core.files.storage import default_storage
from django.db.models import Sum

from billing.bills.reconciliation import bill_faults
from billing.ledger.bill_lines import LATE_KEY
from billing.ledger.debts import open_items_of
from billing.models import Bill, BillLine, OpenItem, Posting, Rating
from billing.models.ledger import CASH
from billing.rating.workings import Workings
from common.dates import ONE_DAY
from common.files import digest
from common.models import StoredFile
from common.money import dollars
from customers.models import Account
from usage.models import Import
from usage.recount import recount_faults


def files_against_hashes() -> Iterator[str]:
    for stored in StoredFile.objects.iterator():
        try:
            with default_storage.open(stored.path) as content:
                if digest(content) != stored.sha256:
                    yield f"The file {stored.path} has changed since it was stored."
        except OSError as error:
            yield f"The file {stored.path} cannot be read: {error}"
    for bill in Bill.objects.filter(pdf=None):
        yield f"Bill {bill} has no PDF. The overnight job will make it."


def calls_against_sums() -> Iterator[str]:
    for source in Import.objects.filter(state=Import.State.IMPORTED).select_related("tally__reading"):
        assert source.tally
        for fault in recount_faults(source.tally):
            yield f"{source}: {fault}"


def sums_against_bills() -> Iterator[str]:
    for bill in Bill.objects.select_related("account").iterator():
        for fault in bill_faults(bill, list(bill.lines.all()), list(bill.ratings.all())):
            yield f"Bill {bill}: {fault}"
    for rating in Rating.objects.exclude(cause="").select_related("bill").iterator():
        due = sum(line.amount_cents for line in Workings.from_json(rating.workings).lines)
        lines = BillLine.objects.filter(
            bill__account=rating.bill.account_id,
            bill__sequence__lte=rating.bill.sequence,
            period=rating.period,
            offsets_credit=False,
        )
        billed = sum(lines.exclude(charge_key__in=["", LATE_KEY]).values_list("amount_cents", flat=True))
        if due != billed:
            yield f"Bill {rating.bill} brings the period to {rating.period} to {dollars(billed)}, not {dollars(due)}."


def bills_against_the_ledger() -> Iterator[str]:
    for account in Account.objects.all():
        for fault in _account_faults(account):
            yield f"{account}: {fault}"


def _account_faults(account: Account) -> Iterator[str]:
    posted = Counter(dict(account.ledger.filter(kind=Posting.BILL).values_list("bill_date", "amount_cents")))
    for bill_date, cents in account.ledger.exclude(line=None).values_list(
        "line__bill__bill_date", "amount_cents"
    ):
        posted[bill_date] += cents
    previous: Bill | None = None
    for sequence, bill in enumerate(account.bills.order_by("bill_date"), start=1):
        if bill.sequence != sequence or (previous and bill.first_day != previous.bill_date + ONE_DAY):
            yield f"bill {bill} does not follow the one before it."
        if bill.previous_balance_cents != (previous.amount_due_cents if previous else 0):
            yield f"bill {bill} does not start from the last bill's amount due."
        cents = posted.pop(bill.bill_date, 0)
        if cents != bill.total_cents:
            yield f"bill {bill} is for {dollars(bill.total_cents)}, but the ledger has {dollars(cents)}."
        cash = account.ledger.filter(kind__in=CASH, day__lte=bill.bill_date, pk__lt=_posting_of(bill))
        shown = int(
            account.bills.filter(sequence__lte=bill.sequence).aggregate(total=Sum("payments_cents"))["total"]
        )
        if cash.cents() != shown:
            yield f"bills through {bill} show payments of {dollars(shown)}, but the ledger had {dollars(cash.cents())}."
        previous = bill
    for unissued in posted:
        yield f"the ledger has a bill of {unissued} that was never issued."
    if _amounts(account.open_items.all()) != _amounts(open_items_of(account)):
        yield "its list of unpaid bills disagrees with the ledger."


def _amounts(items: Iterable[OpenItem]) -> list[tuple[int, int, int]]:
    return sorted((item.bill_id, item.unpaid_cents, item.disputed_cents) for item in items)


def _posting_of(bill: Bill) -> int:
    entry = bill.account.ledger.filter(kind=Posting.BILL, bill_date=bill.bill_date).first()
    return entry.pk if entry else 0


CHECKS: dict[str, Callable[[], Iterator[str]]] = {
    "Files against hashes": files_against_hashes,
    "Calls against sums": calls_against_sums,
    "Sums against bills": sums_against_bills,
    "Bills against the ledger": bills_against_the_ledger,
}
