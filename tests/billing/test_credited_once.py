"""A dispute and a correction never give back the same error twice. The line is 10,000 minutes at $0.10."""

import pytest

from billing.disputes.limits import left_undisputed
from billing.ledger.bill_lines import late_lines
from billing.ledger.debts import open_items_of
from billing.models import Dispute, VoidBill
from common.errors import Refusal
from tests.billing.money import balance, dispute, late_charged, pay, thousand_dollar_bill, unpaid, uphold
from tests.support import (
    account,
    amounts,
    bill_through,
    call,
    day,
    import_calls,
    load,
    review_and_confirm,
    signed_in,
    staff_user,
)

pytestmark = pytest.mark.any_database


@pytest.fixture
def bill(company):
    return thousand_dollar_bill()


def correct_rate(rate):
    load(rates=f"tariff,element,effective,rate\nstate,local_switching,2010-01-01,{rate}")


def corrected_through(through):
    return amounts(bill_through(through), "kind").get("adjustment", 0) / 100


@pytest.mark.parametrize("cause", ["", "rates"])
@pytest.mark.parametrize("opened", ["2017-03-10", "2017-04-06"])
def test_the_rate_is_corrected_and_billed_and_then_upheld(bill, cause, opened):
    correct_rate("0.08")
    if opened < "2017-04-05":
        dispute(bill, 200, opened)
    assert corrected_through("2017-04-05") == -200
    disputed = Dispute.objects.first() or dispute(bill, 200, opened)
    resolution = uphold(disputed, 200, "2017-04-10", cause)

    assert (resolution.corrected_cents, resolution.credited_cents) == (200_00, 0)
    assert Dispute.objects.get().status == "upheld"
    assert (balance(), unpaid()) == (800, {"2017-03-05": 800})
    assert left_undisputed(bill.lines.get()) == 800_00


def test_it_is_upheld_and_then_the_rate_is_corrected_and_late_minutes_arrive_by_cause(bill):
    uphold(dispute(bill, 200, "2017-03-10"), 200, "2017-03-12", "rates")
    correct_rate("0.08")
    assert corrected_through("2017-04-05") == 0
    import_calls(call(2000, start="2017-02-11 12:00:00"))
    assert corrected_through("2017-05-05") == 160


@pytest.mark.parametrize("cause", ["concession", "factors"])
def test_a_later_correction_is_billed_in_full_after_a_concession_or_another_cause(bill, cause):
    uphold(dispute(bill, 200, "2017-03-10"), 200, "2017-03-12", cause)
    correct_rate("0.08")
    assert corrected_through("2017-04-05") == -200


@pytest.mark.parametrize("cause", ["concession", "factors"])
def test_an_earlier_correction_does_not_count_toward_a_concession_or_another_cause(bill, cause):
    opened = dispute(bill, 1000, "2017-03-10")
    correct_rate("0.03")
    bill_through("2017-04-05")
    with pytest.raises(Refusal, match=r"At most \$300\.00 .* a correction"):
        uphold(opened, 1000, "2017-04-06", cause)
    assert uphold(opened, 300, "2017-04-06", cause).credited_cents == 300_00


def test_the_rate_put_back_again_leaves_what_was_upheld_by_cause(bill):
    opened = dispute(bill, 200, "2017-03-10")
    correct_rate("0.07")
    bill_through("2017-04-05")
    uphold(opened, 200, "2017-04-06", "rates")
    correct_rate("0.10")
    assert corrected_through("2017-05-05") == 100


def test_the_corrected_part_earns_interest_through_the_correcting_bill_and_the_rest_to_resolution(bill):
    pay(1000, "2017-04-03")
    opened = dispute(bill, 300, "2017-04-10")
    bill_through("2017-04-05")
    correct_rate("0.08")
    bill_through("2017-05-05")
    resolution = uphold(opened, 300, "2017-06-02")
    assert str(resolution.interest) == "$200.00 × 32 days × 0.0005 + $100.00 × 60 days × 0.0005 = $6.20"
    assert balance() == -306.20


def test_late_charges_on_the_corrected_part_are_given_back(bill):
    pay(800, "2017-04-03")
    opened = dispute(bill, 200, "2017-04-03")
    bill_through("2017-06-05")
    correct_rate("0.08")
    bill_through("2017-07-05")
    assert late_charged(bill) == 9.10
    assert uphold(opened, 200, "2017-07-10").given_back.cents == 9_10
    bill_through("2017-08-05")
    assert (late_charged(bill), balance(), unpaid()) == (0, 0, {})


@pytest.mark.parametrize("opens_first", [True, False])
def test_the_whole_of_a_line_that_a_correction_has_reversed_can_be_upheld(bill, opens_first):
    if opens_first:
        dispute(bill, 1000, "2017-03-10")
    bill_through("2017-05-05")
    correct_rate("0")
    bill_through("2017-06-05")
    uphold(Dispute.objects.first() or dispute(bill, 1000, "2017-06-06"), 1000, "2017-06-10")
    bill_through("2017-07-05")
    assert (Dispute.objects.get().status, balance()) == ("upheld", 0)
    assert left_undisputed(bill.lines.get()) == 0


@pytest.mark.each_database
def test_two_disputes_on_one_charge_share_one_correction(bill):
    first = dispute(bill, 500, "2017-03-10")
    second = dispute(bill, 500, "2017-03-11")
    correct_rate("0.03")
    bill_through("2017-04-05")
    assert uphold(first, 500, "2017-04-05").credited_cents == 0
    assert uphold(second, 500, "2017-04-05").credited_cents == 300_00
    assert (balance(), unpaid()) == (0, {})


@pytest.mark.each_database
def test_the_page_the_preview_and_the_letter_show_what_was_already_corrected(bill):
    opened = dispute(bill, 300, "2017-03-10")
    correct_rate("0.08")
    bill_through("2017-04-05")
    client = signed_in(staff_user())
    url = f"{opened.get_absolute_url()}resolve/"
    assert "$200.00 was already given back on Apr 5, 2017" in client.get(url).text
    preview, _ = review_and_confirm(client, url, {"line_1": "300", "explanation": "Agreed"})

    corrected = "Already corrected on the bill of Apr 5, 2017"
    assert corrected in preview
    assert f"{corrected}: $200.00" in client.get(opened.get_absolute_url()).text
    facts = account().notices.get(title="Outcome of dispute").content["facts"]
    upheld = facts.index(["Upheld", "$300.00"])
    assert facts[upheld : upheld + 3] == [
        ["Upheld", "$300.00"],
        [corrected, "$200.00"],
        ["Credited", "$100.00"],
    ]


def test_the_form_for_a_manual_credit_shows_the_corrections_that_wait(bill):
    correct_rate("0.08")
    assert "−$200.00" in signed_in(staff_user()).get(f"/billing-accounts/{account().pk}/adjust/").text


def test_a_void_bill_cannot_be_disputed(bill):
    VoidBill.objects.create(bill=bill, day=day("2017-03-06"), reason="Wrong", voided_by="someone")
    assert left_undisputed(bill.lines.get()) == 0
    with pytest.raises(Refusal, match="is void"):
        dispute(bill, 10, "2017-03-10")


def test_while_the_correcting_bill_is_void_the_corrected_part_is_unpaid_but_not_late(bill):
    pay(800, "2017-04-03")
    opened = dispute(bill, 200, "2017-04-03")
    bill_through("2017-04-05")
    correct_rate("0.08")
    may = bill_through("2017-05-05")
    uphold(opened, 200, "2017-05-06")
    VoidBill.objects.create(bill=may, day=day("2017-05-07"), reason="Wrong", voided_by="someone")
    assert [item.unpaid_cents for item in open_items_of(account())] == [200_00]
    assert late_lines(account(), day("2017-05-05")) == []
