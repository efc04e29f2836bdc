"""Each kind of damage, done behind the product's back, is named under its own heading."""

import io
from pathlib import Path

import pytest
from django.core.files.storage import default_storage
from django.core.management import CommandError, call_command
from django.db import connection
from django.db.models import F

from billing.bills.void import void_bill
from billing.models import Bill, BillLine, BillPdf, LedgerEntry, OpenItem, Rating, VoidBill
from common.frozen import thaw_tables
from tests.snapshots import built_once
from tests.support import call, day, import_calls, load, run
from usage.models import DailyUsage, Import, Part, Tally

FILES, CALLS = "Files against hashes", "Calls against sums"
SUMS, LEDGER = "Sums against bills", "Bills against the ledger"


@built_once
def issue_two_bills():
    """The second shows a payment, and corrects the first for a call that came late."""
    import_calls(call(minutes=100))
    run("nightly", "--through", "2017-02-05")
    load(payments="ban,received,amount,reference\nA-1,2017-02-20,4.00,ACH 1")
    import_calls(call(minutes=10), call(minutes=50, start="2017-02-10 12:00:00"))
    run("nightly", "--through", "2017-03-05")


@pytest.fixture(autouse=True)
def _books(company, quick_pdfs):
    issue_two_bills()
    connection.check_constraints()
    thaw_tables(using="default", plan=["damage"])


def verdict():
    out = io.StringIO()
    with pytest.raises(CommandError, match="The books do not agree") as refusal:
        call_command("verify", stdout=out)
    lines = out.getvalue().splitlines()
    return {line.partition(":")[0] for line in lines if "fault" in line}, str(refusal.value)


def on_disk(stored):
    return Path(default_storage.path(stored.path))


def add(rows, field, amount=1):
    assert rows.update(**{field: F(field) + amount})


def test_sound_books_agree():
    assert run("verify").splitlines() == [f"{name}: agree." for name in (FILES, CALLS, SUMS, LEDGER)]


def swap_stored_calls():
    first, second = Part.objects.order_by("pk")
    Part.objects.filter(pk=first.pk).update(file=second.file)


def misstate_a_correction():
    rating = Rating.objects.exclude(cause="").get()
    rating.workings["lines"][0]["amount_cents"] += 1
    rating.save()


def first_bill():
    return Bill.objects.filter(sequence=1)


def first_bill_lines():
    return BillLine.objects.filter(bill__sequence=1)


def second_bill():
    return Bill.objects.filter(sequence=2)


def void_the_second_bill():
    return void_bill(second_bill().get(), reason="Wrong", today=day("2017-03-06"))


def misstate_a_void_bill():
    add(void_the_second_bill().bill.lines.filter(kind="usage"), "amount_cents")


def misstate_a_reversal():
    void_the_second_bill()
    add(LedgerEntry.objects.exclude(reverses=None), "amount_cents")


def void_without_reversing():
    VoidBill.objects.create(bill=second_bill().get(), day=day("2017-03-06"))


DAMAGE = {
    "has changed since it was stored": (
        {FILES},
        lambda: on_disk(first_bill().get().pdf.file).write_text("%PDF"),
    ),
    "cannot be read: ": ({FILES}, lambda: on_disk(Import.objects.first().original).unlink()),
    "A-1-0001 has no PDF": ({FILES}, lambda: BillPdf.objects.filter(bill__sequence=1).delete()),
    "stored calls cannot be read": (
        {FILES, CALLS},
        lambda: on_disk(Part.objects.first().file).write_text("x"),
    ),
    "stored calls do not add up to its daily sums": ({CALLS}, swap_stored_calls),
    "not its accepted, held and duplicate calls": ({CALLS}, lambda: add(Tally.objects, "duplicate")),
    "do not add up to its accepted calls": ({CALLS}, lambda: add(Tally.objects, "accepted_tenths")),
    "6060 seconds of calls, but 6000": ({CALLS, SUMS}, lambda: add(DailyUsage.objects, "tenths", 600)),
    "do not add up to its total of $10.00": ({SUMS}, lambda: add(BillLine.objects, "amount_cents")),
    "sections show $0.00, not its total of $10.00": ({SUMS}, lambda: first_bill_lines().update(kind="tax")),
    "summary shows $0.00, not its total of $10.00": ({SUMS}, lambda: first_bill_lines().update(kind="tax")),
    "is not for the minutes": ({SUMS}, lambda: BillLine.objects.filter(kind="usage").update(quantity=7)),
    "line 1 should be $100.00": ({SUMS}, lambda: BillLine.objects.filter(kind="usage").update(rate=1)),
    "to $11.00, not $11.01": ({SUMS}, misstate_a_correction),
    "is for $10.00, but the ledger has $10.01": (
        {LEDGER},
        lambda: add(LedgerEntry.objects.filter(kind="bill"), "amount_cents"),
    ),
    "show payments of": ({LEDGER}, lambda: add(LedgerEntry.objects.filter(kind="payment"), "amount_cents")),
    "does not follow the one before it": ({LEDGER}, lambda: add(second_bill(), "sequence")),
    "does not start from the last bill": (
        {LEDGER, SUMS},
        lambda: add(second_bill(), "previous_balance_cents"),
    ),
    "A-1-0002: its lines do not add up": ({SUMS}, misstate_a_void_bill),
    "A-1-0002 is not reversed exactly once": ({LEDGER}, void_without_reversing),
    "not reversed exactly once in the ledger": ({LEDGER}, misstate_a_reversal),
    "is reversed in the ledger, but is not void": ({LEDGER}, lambda: void_the_second_bill().delete()),
    "unpaid bills disagrees": ({LEDGER}, lambda: add(OpenItem.objects, "unpaid_cents")),
}


@pytest.mark.any_database
@pytest.mark.parametrize("words", DAMAGE)
def test_damage_is_found(words):
    expected, damage = DAMAGE[words]
    damage()

    headings, causes = verdict()

    assert words in causes
    assert headings == expected
