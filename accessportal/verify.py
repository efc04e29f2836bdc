"""Checks the books from end to end. Each check yields what it finds wrong."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator

from billing.bills.reconciliation import bill_faults
from billing.ledger.debts import open_items_of
from billing.models import (
    Bill,
    BillLine,
    ClosedMonth,
    Kind,
    LedgerEntry,
    OpeningItem,
    OpenItem,
    Posting,
    Rating,
)
from billing.models.ledger import CARRIED, CASH
from billing.rating.workings import Workings
from billing.reports.closing_faults import closed_months_against_the_ledger
from common.dates import ONE_DAY
from common.files import digest
from common.models import StoredFile
from common.money import dollars
from common.storage import file_store
from customers.models import Account
from usage.models import Import
from usage.recount import recount_faults


def files_against_hashes() -> Iterator[str]:
    for stored in StoredFile.objects.iterator():
        try:
            with file_store.open(stored.path) as content:
                if digest(content) != stored.sha256:
                    yield f"The file {stored.path} has changed since it was stored."
        except OSError as error:
            yield f"The file {stored.path} cannot be read: {error}"
    for bill in Bill.including_void.filter(pdf=None):
        yield f"Bill {bill} has no PDF. The overnight job will make it."


def calls_against_sums() -> Iterator[str]:
    for source in Import.objects.filter(state=Import.State.IMPORTED).select_related("tally__reading"):
        assert source.tally
        for fault in recount_faults(source.tally):
            yield f"{source}: {fault}"


def sums_against_bills() -> Iterator[str]:
    for bill in Bill.including_void.select_related("account").iterator():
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
        billed = sum(
            lines.exclude(charge_key="").exclude(kind=Kind.LATE).values_list("amount_cents", flat=True)
        )
        if due != billed:
            yield f"Bill {rating.bill} brings the period to {rating.period} to {dollars(billed)}, not {dollars(due)}."


def bills_against_the_ledger() -> Iterator[str]:
    for account in Account.objects.all():
        for fault in _account_faults(account):
            yield f"{account}: {fault}"


def _account_faults(account: Account) -> Iterator[str]:
    bills = list(Bill.including_void.filter(account=account).select_related("void").order_by("sequence"))
    postings = list(account.ledger.filter(kind=Posting.BILL).order_by("pk"))
    for sequence, bill in enumerate(bills, start=1):
        if bill.sequence != sequence:
            yield f"bill {bill} does not follow the one before it."
    yield from _posting_faults(account, bills, postings)
    yield from _reversal_faults(bills, postings)
    yield from _balance_faults(account, [bill for bill in bills if not bill.is_void], postings)
    yield from _opening_faults(account)
    if _amounts(account.open_items.all()) != _amounts(open_items_of(account)):
        yield "its list of unpaid bills disagrees with the ledger."


def _posting_faults(account: Account, bills: list[Bill], postings: list[LedgerEntry]) -> Iterator[str]:
    # By bill number, since a void bill shares its date with its replacement.
    posted: Counter[str] = Counter()
    for entry in postings:
        if entry.reverses_id is None:
            posted[entry.reference] += entry.amount_cents
    shown = BillLine.including_void.filter(entry__account=account)
    for number, cents in shown.values_list("bill__number", "entry__amount_cents"):
        posted[number] += cents
    for bill in bills:
        cents = posted.pop(bill.number, 0)
        if cents != bill.total_cents:
            yield f"bill {bill} is for {dollars(bill.total_cents)}, but the ledger has {dollars(cents)}."
    for unissued in posted:
        yield f"the ledger has a bill {unissued} that was never issued."
    times_shown = Counter(shown.filter(bill__void=None).values_list("entry", flat=True))
    for entry in account.ledger.filter(pk__in=[pk for pk, times in times_shown.items() if times > 1]):
        yield f"the {entry.title.lower()} of {entry.day} is on more than one bill."


def _reversal_faults(bills: list[Bill], postings: list[LedgerEntry]) -> Iterator[str]:
    for bill in bills:
        entries = [entry for entry in postings if entry.reference == bill.number]
        if bill.is_void:
            if not _cancel_out(entries):
                yield f"void bill {bill} is not reversed exactly once in the ledger."
        elif any(entry.reverses_id for entry in entries):
            yield f"bill {bill} is reversed in the ledger, but is not void."


def _cancel_out(entries: list[LedgerEntry]) -> bool:
    if len(entries) != 2:
        return False
    posting, reversal = entries
    is_opposite = reversal.day == posting.day and reversal.amount_cents == -posting.amount_cents
    return reversal.reverses_id == posting.pk and is_opposite


def _balance_faults(account: Account, bills: list[Bill], postings: list[LedgerEntry]) -> Iterator[str]:
    """For the bills that stand, which must read as if no other had been issued."""
    posting_ids = {entry.reference: entry.pk for entry in postings if entry.reverses_id is None}
    previous: Bill | None = None
    shown = 0
    carried = 0
    for bill in bills:
        if previous and bill.first_day != previous.bill_date + ONE_DAY:
            yield f"bill {bill} does not follow the one before it."
        if bill.previous_balance_cents - bill.carried_cents != (previous.amount_due_cents if previous else 0):
            yield f"bill {bill} does not start from the last bill's amount due."
        entered_before = account.ledger.filter(pk__lt=posting_ids.get(bill.number, 0))
        cash = entered_before.filter(kind__in=CASH, day__lte=bill.bill_date).cents()
        shown += bill.payments_cents
        if cash != shown:
            yield f"bills through {bill} show payments of {dollars(shown)}, but the ledger had {dollars(cash)}."
        carried += bill.carried_cents
        if carried != entered_before.filter(kind__in=CARRIED, day__lte=bill.bill_date).cents():
            yield f"the previous balance of bill {bill} disagrees with the ledger's opening items and write-offs."
        previous = bill


def _opening_faults(account: Account) -> Iterator[str]:
    entries = account.ledger.standing().filter(kind=Posting.OPENING)
    items = OpeningItem.objects.filter(account=account)
    posted = entries.values_list("invoice", "day", "amount_cents")
    if sorted(posted) != sorted(items.values_list("number", "bill_date", "total_cents")):
        yield "its opening items disagree with the ledger."


def _amounts(items: Iterable[OpenItem]) -> list[tuple[int, int, int]]:
    return sorted((item.bill_id or 0, item.unpaid_cents, item.disputed_cents) for item in items)


CHECKS: dict[str, Callable[[], Iterator[str]]] = {
    "Files against hashes": files_against_hashes,
    "Calls against sums": calls_against_sums,
    "Sums against bills": sums_against_bills,
    "Bills against the ledger": bills_against_the_ledger,
}


def checks_that_apply() -> dict[str, Callable[[], Iterator[str]]]:
    if ClosedMonth.objects.exists():
        return CHECKS | {"Closed months against the ledger": closed_months_against_the_ledger}
    return CHECKS
