"""The limit is $500.00."""

import html
import re

import pytest
from django.urls import reverse

from billing.ledger.approval_limit import OverLimit, used_cents
from billing.ledger.cash_receipts import NewReceipt, ReceiptPlacement, record_receipt
from billing.ledger.posting import adjust, decide, post, reverse_entry
from billing.ledger.waivers import cancel_waiver, waive_late_charges
from billing.models import AdjustmentRequest, Dispute, LedgerEntry, OpeningItem, Posting, Referral
from common.models import OutgoingMail
from customers.models import Account, Role
from tests.accessportal.test_shared_setup import upload
from tests.billing.at_once import at_once
from tests.billing.money import dispute, thousand_dollar_bill
from tests.support import (
    SECOND_ACCOUNT,
    SMALL_COMPANY,
    account,
    day,
    load,
    review_and_confirm,
    signed_in,
    staff_user,
)

pytestmark = pytest.mark.any_database
TODAY = day("2017-05-05")


@pytest.fixture
def bill(company, time_machine):
    bill = thousand_dollar_bill()
    time_machine.move_to("2017-05-05 15:00 +0000")
    return bill


def credit(cents, on=TODAY, by=None, ban="A-1"):
    return adjust(account(ban), -cents, reason="Goodwill", by=by or staff_user(Role.BILLING), today=on)


def test_credits_are_summed_by_account_over_thirty_days_whoever_in_billing_gives_them(company):
    load(**SECOND_ACCOUNT)
    assert isinstance(credit(300_00, day("2017-04-06")), LedgerEntry)
    assert isinstance(credit(500_00, by=staff_user(Role.APPROVER)), LedgerEntry)
    assert isinstance(credit(200_00, by=staff_user(Role.BILLING, "0049")), LedgerEntry)
    waiting = credit(1)
    assert isinstance(waiting, AdjustmentRequest)
    decide(waiting, approve=True, by=staff_user(Role.APPROVER), today=TODAY)
    assert isinstance(credit(500_00, ban="B-1"), LedgerEntry)
    assert isinstance(credit(300_01, day("2017-05-06")), AdjustmentRequest)
    assert isinstance(credit(300_00, day("2017-05-06")), LedgerEntry)


def test_reversals_waivers_and_deposits_share_the_limit(bill):
    clerk = staff_user(Role.BILLING)
    for kind, cents in [(Posting.CHARGE, 5000_00), (Posting.PAYOUT, 4000_00), (Posting.CREDIT, -500_01)]:
        entry = post(account(), kind, cents, day=TODAY)
        with pytest.raises(OverLimit):
            reverse_entry(entry, reason="Wrong", today=TODAY, by=clerk)
        reverse_entry(entry, reason="Wrong", today=TODAY, by=staff_user(Role.APPROVER))
    reverse_entry(post(account(), Posting.CHARGE, 490_00, day=TODAY), reason="Wrong", today=TODAY, by=clerk)
    waiver = waive_late_charges(bill, 6_00, reason="Goodwill", by=clerk, today=TODAY)
    with pytest.raises(OverLimit, match=r"\$496.00 of that is used"):
        waive_late_charges(bill, 4_01, reason="Goodwill", by=clerk, today=TODAY)
    with pytest.raises(OverLimit):
        cancel_waiver(waiver, reason="Wrong", today=TODAY, by=clerk)

    client = signed_in(clerk)
    parts = [ReceiptPlacement(account(), 3_00, bill), ReceiptPlacement(account(), 2_00)]
    receipt = record_receipt(NewReceipt(account().carrier, TODAY, "4417", 5_00, parts))
    page = client.post(reverse("reverse-receipt", args=[receipt.pk]), {"reason": "Bounced"})
    assert "It comes to $5.00" in page.text
    post(account(), Posting.DEPOSIT, 100_00, day=TODAY)
    Account.objects.update(closed=TODAY)
    assert ">Ask an approver</a>" in client.post(reverse("return-deposit", args=[account().pk])).text
    assert used_cents(account(), TODAY) == 496_00


def test_opening_items_share_the_limit_once_the_account_has_a_bill(bill):
    load(**SECOND_ACCOUNT)
    clerk = staff_user(Role.BILLING)
    client = signed_in(clerk)

    def bring_over(ban, number, amount, by=client):
        text = f"ban,invoice,bill_date,due_date,amount\n{ban},{number},2017-01-05,2017-01-05,{amount}"
        return upload(by, "opening_items", text)

    assert "line 2: Only an approver" in bring_over("A-1", "X1", "-500.01").text
    for row in [("B-1", "X2", -3000), ("A-1", "X3", 3000), ("A-1", "X4", -100)]:
        assert bring_over(*row).status_code == 302
    assert bring_over("A-1", "X5", -3000, signed_in(staff_user(Role.APPROVER))).status_code == 302
    item = OpeningItem.objects.get(number="X3")
    assert (
        "It comes to $3,000.00" in client.post(reverse("setup-remove", args=["opening_items", item.pk])).text
    )
    assert "It comes to $401.00" in bring_over("A-1", "X3", 2599).text
    assert bring_over("A-1", "X3", 2950).status_code == 302
    assert used_cents(account(), TODAY) == 150_00


@pytest.mark.each_database
def test_a_large_dispute_goes_on_to_an_approver(bill, quick_pdfs):
    opened = dispute(bill, 900, "2017-03-10")
    clerk, approver = staff_user(Role.BILLING), staff_user(Role.APPROVER)
    client, url = signed_in(clerk), reverse("resolve-dispute", args=[opened.pk])
    upheld = {"line_1": "900", "explanation": "Agreed"}
    link = html.unescape(re.search(r'href="([^"]+)">Ask an approver', client.post(url, upheld).text)[1])
    assert Dispute.objects.get().resolved is None

    assert "expired" in client.post(link[:-2], {"note": "Altered"}).text
    client.post(link, {"note": "The calls were ours"})
    assert "asked for this already" in client.post(link, {"note": "Again"}).text
    referral = Referral.objects.get()
    assert OutgoingMail.objects.get(subject__startswith="To approve").recipient == approver.email
    referral_url = referral.get_absolute_url()
    colleague = signed_in(staff_user(Role.BILLING, "0049"))
    assert "Only an approver can decide" in colleague.post(referral_url, {"reason": "No"}).text

    client = signed_in(approver)
    assert referral_url in client.get("/").text
    assert url in client.get(referral_url).text
    review_and_confirm(client, url, upheld)
    assert Dispute.objects.get().credit.amount_cents == -900_00
    assert not Referral.objects.get().is_open
    assert OutgoingMail.objects.get(subject__startswith="Done").recipient == clerk.email


@pytest.mark.each_database
def test_two_credits_at_once_cannot_both_use_the_limit(committing_db):
    load(**SMALL_COMPANY)
    staff_user(Role.BILLING)
    results = at_once(lambda: credit(300_00), lambda: credit(300_00))
    assert {type(result) for result in results} == {LedgerEntry, AdjustmentRequest}
