"""One check across several bills, opening items and accounts."""

from datetime import date
from functools import partial

import pytest
from django.core.management import CommandError
from django.urls import reverse

from accessportal.verify import bills_against_the_ledger
from billing.ledger.cash_receipts import NewReceipt, ReceiptPlacement, record_receipt, reverse_receipt
from billing.ledger.open_bills import OpenBill, fill_oldest_first
from billing.models import Bill, CashReceipt, OpeningItem, OpenItem, Payment
from common.errors import Refusal
from customers.models import Account, Role
from tests.billing.at_once import at_once, last_message, token_on
from tests.billing.money import dispute, thousand_dollar_bill
from tests.support import (
    SECOND_ACCOUNT,
    SMALL_COMPANY,
    account,
    carrier_user,
    day,
    load,
    review_and_confirm,
    signed_in,
    staff_user,
)

pytestmark = [pytest.mark.any_database, pytest.mark.usefixtures("quick_pdfs")]


def add_alphas_account_elsewhere():
    load(
        companies=SMALL_COMPANY["companies"].replace("0049,Test", "0047,Other"),
        accounts="ban,ocn,carrier,acna,cics,bill_day,opened,billing_from\n"
        "A-2,0047,Alpha Long Distance,ALP,0288,5,2010-01-06,2017-02-06",
    )


def check(reference="004417", on="2017-03-20", **dollars_by_ban):
    placements = [
        ReceiptPlacement(account(ban.replace("_", "-")), cents * 100) for ban, cents in dollars_by_ban.items()
    ]
    total = sum(placement.cents for placement in placements)
    return NewReceipt(account().carrier, day(on), reference, total, placements)


def load_payments(*rows):
    return load(payments="\n".join(["ban,received,amount,reference", *rows]))


def balances():
    assert list(bills_against_the_ledger()) == []
    return {owner.ban: owner.ledger.receivable().cents() for owner in Account.objects.all()}


def unpaid():
    return {item.bill.number: item.unpaid_cents for item in OpenItem.objects.all()}


@pytest.mark.parametrize(
    ("cents", "shares"),
    [(50, [0, 50, 0]), (200, [140, 60, 0]), (280, [200, 80, 0]), (999, [200, 100, 0]), (-5, [0, 0, 0])],
)
def test_filling_pays_the_oldest_first_and_what_is_disputed_last(cents, shares):
    owner = Account()
    newer = OpenBill(owner, Bill(bill_date=date(2017, 3, 5)), unpaid_cents=200)
    older = OpenBill(owner, Bill(bill_date=date(2017, 2, 5)), unpaid_cents=100, disputed_cents=40)
    assert fill_oldest_first([newer, older, OpenBill(owner)], cents) == shares


@pytest.mark.each_database
def test_a_clerk_places_one_check_on_two_accounts_finds_it_and_reverses_it_whole(company):
    bill = thousand_dollar_bill()
    dispute(bill, 300, "2017-03-10")
    add_alphas_account_elsewhere()
    load(opening_items="ban,invoice,bill_date,due_date,amount\nA-2,OLD-1,2017-01-05,2017-02-05,400.00")
    clerk = signed_in(staff_user(Role.BILLING))
    url = reverse("new-receipt", args=[account().carrier_id])
    for page in (reverse("choose-payer"), account().get_absolute_url()):
        assert url in clerk.get(page).text
    for page in ("home", "ageing"):
        assert reverse("choose-payer") in clerk.get(reverse(page)).text
    [payer] = clerk.get(reverse("choose-payer")).context["table"].data
    assert (payer.account_count, payer.unpaid_cents) == (2, 1400_00)

    new, old, on_account = (
        f"bill_{bill.pk}",
        f"bill_{OpeningItem.objects.get().pk}",
        f"account_{account('A-2').pk}",
    )
    typed = {
        "total_cents": "1,150.00",
        "reference": "004417",
        "day": "2017-03-20",
        **token_on(clerk.get(url)),
    }
    filled = clerk.post(url, typed | {"fill": "yes"}).context["form"].initial
    assert (filled[old], filled[new], filled["reference"]) == (400_00, 750_00, "004417")
    filled = clerk.post(url, typed | {"fill": "yes", new: "700"}).context["form"].initial
    assert (filled[old], filled[new], filled[on_account]) == (400_00, "700", None)

    for amounts, cause in (
        ({old: "400", new: "749.99"}, "$0.01 of the $1,150.00 is not placed"),
        ({old: "400", new: "750.01"}, "$0.01 more than the total"),
        ({old: "450", new: "700"}, "Only $400.00 of OLD-1 is unpaid"),
        ({old: "-400", new: "1550"}, "must be more than zero"),
    ):
        assert cause in clerk.post(url, typed | amounts).text
    assert not Payment.objects.exists()

    typed |= {old: "400", new: "700", on_account: "50"}
    consequence, done = review_and_confirm(clerk, url, typed)
    assert "leaves $300.00 unpaid" in consequence
    receipt = CashReceipt.objects.get()
    assert done.url == receipt.get_absolute_url()
    assert unpaid() == {"A-1-0001": 300_00}
    assert balances() == {"A-1": 300_00, "A-2": -50_00}
    assert "already done" in last_message(clerk.post(url, typed))
    assert "Invoice OLD-1" in clerk.get(done.url).text
    assert clerk.get(reverse("search"), {"q": "r" + str(receipt.pk)}).url == done.url
    assert clerk.get(reverse("search"), {"q": "1150.00"}).url == done.url
    assert done.url in clerk.get(reverse("search"), {"q": "4417"}).text
    listed = clerk.get(reverse("receipts"), {"q": receipt.number, "export": "csv"}).getvalue().decode()
    assert listed.splitlines()[1:] == [
        f"{receipt.number},2017-03-20,Alpha Long Distance,004417,3,1150.00,Recorded"
    ]

    part_url = reverse("reverse-entry", args=[account().ledger.get(kind="payment").pk])
    local_clerk = signed_in(staff_user(Role.BILLING, ocn="0049"))
    assert "A-2" not in local_clerk.get(url).text
    assert receipt.number not in local_clerk.get(reverse("receipts")).text
    assert local_clerk.get(done.url).status_code == 404
    assert local_clerk.post(part_url, {"reason": "Bounced"}).status_code == 403
    assert receipt.number not in signed_in(carrier_user()).get(reverse("search"), {"q": "1150.00"}).text

    assert "This reverses all 3 of its parts" in clerk.get(part_url).text
    assert "Ask an approver" in clerk.post(part_url, {"reason": "Bounced"}).text
    clerk = signed_in(staff_user(Role.APPROVER))
    clerk.post(part_url, {"reason": "Bounced"})
    assert unpaid() == {"A-1-0001": 1000_00, "OLD-1": 400_00}
    assert balances() == {"A-1": 1000_00, "A-2": 400_00}
    assert "reversed already" in clerk.post(part_url, {"reason": "Again"}).text

    consequence, _ = review_and_confirm(clerk, url, typed | token_on(clerk.get(url)))
    assert "recorded before, and reversed" in consequence
    assert balances() == {"A-1": 300_00, "A-2": -50_00}
    review = clerk.post(url, typed | {"total_cents": "50", "day": "2017-03-21", old: "", new: ""})
    assert "A payment of Mar 20, 2017 has the same reference" in review.context["consequence"]


def test_a_check_counts_once_however_it_is_placed_entered_again_or_loaded(company):
    add_alphas_account_elsewhere()
    load(**SECOND_ACCOUNT)
    receipt = record_receipt(check(A_1=600, A_2=400))
    for again in (check(A_1=600, A_2=400), check("4417", A_2=1000), check(A_1=5)):
        with pytest.raises(Refusal, match=f"recorded already, as receipt {receipt.number}"):
            record_receipt(again)
    load_payments("A-1,2017-03-20,600,4417", "A-2,2017-03-20,400,4417")
    with pytest.raises(CommandError, match=f"recorded already as receipt {receipt.number}"):
        load_payments("A-1,2017-03-20,1000,4417")
    # Another carrier's bank may use the same number.
    load_payments("B-1,2017-03-20,7,4417")
    assert balances() == {"A-1": -600_00, "A-2": -400_00, "B-1": -7_00}

    load_payments("A-1,2017-03-21,100,ach 9")
    with pytest.raises(Refusal, match="recorded already, as a payment"):
        record_receipt(check("ACH 9", "2017-03-21", A_2=100))
    with pytest.raises(Refusal, match="B-1 is not an account of Alpha"):
        record_receipt(check("10", A_1=1, B_1=1))
    with pytest.raises(Refusal, match="digits are lost"):
        record_receipt(check("2.1E+13", A_1=1))

    reverse_receipt(receipt, reason="Wrongly placed", today=day("2017-03-22"))
    load_payments("A-1,2017-03-20,1000,4417")
    assert balances() == {"A-1": -1100_00, "A-2": 0, "B-1": -7_00}


@pytest.mark.each_database
def test_two_clerks_who_place_one_check_on_different_accounts_at_once_record_it_once(committing_db, company):
    add_alphas_account_elsewhere()

    def try_to_record(new):
        try:
            return record_receipt(new).total_cents
        except Refusal:
            return 0

    for reference in ("1", "2", "3"):
        jobs = [partial(try_to_record, new) for new in (check(reference, A_1=9), check(reference, A_2=9))]
        assert sorted(at_once(*jobs)) == [0, 9_00]
    assert sum(balances().values()) == -27_00
