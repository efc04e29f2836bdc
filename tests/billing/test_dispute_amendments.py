import pytest
from django.urls import reverse

from billing.disputes.amendments import amend_dispute, withdraw_dispute
from billing.disputes.claims import Claim, open_dispute
from billing.disputes.limits import left_undisputed
from billing.ledger.collection_notices import past_due
from billing.ledger.posting import adjust
from billing.models import Dispute
from common.errors import Refusal
from common.models import OutgoingMail
from tests.api.client import Caller
from tests.billing.money import dispute, late_charged, pay, thousand_dollar_bill, unpaid, uphold
from tests.support import (
    SECOND_ACCOUNT,
    account,
    bill_through,
    call,
    carrier_user,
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


def amend(opened, dollars, when):
    claim = Claim(opened.bill.lines.get(position=1), disputed_cents=dollars * 100)
    return amend_dispute(opened, [claim], reason="We counted again", day=day(when))


def test_an_added_amount_earns_interest_only_from_a_late_amendment(bill):
    pay(1000, "2017-04-03")
    opened = dispute(bill, 200, "2017-05-01")
    amend(opened, 500, "2017-08-01")
    resolution = uphold(opened, 500, "2017-08-31")
    assert str(resolution.interest) == "$300.00 × 30 days × 0.0005 + $200.00 × 150 days × 0.0005 = $19.50"


def test_late_charges_from_before_a_late_amendment_stand_on_what_it_added(bill):
    pay(500, "2017-04-03")
    opened = dispute(bill, 400, "2017-05-01")
    amend(opened, 200, "2017-06-01")
    amend(opened, 500, "2017-08-01")
    uphold(opened, 500, "2017-08-31")
    bill_through("2017-09-05")
    assert late_charged(bill) == 17.70  # $300.00 for 118 days


def test_a_payment_passes_over_only_what_was_disputed_by_its_day(bill):
    import_calls(call(5000, start="2017-03-10 12:00:00"))
    opened = dispute(bill, 200, "2017-03-10")
    bill_through("2017-04-05")
    amend(opened, 600, "2017-04-10")
    pay(900, "2017-04-06")
    assert unpaid() == {"2017-03-05": 200, "2017-04-05": 400}


@pytest.mark.each_database
def test_an_amendment_is_checked_and_acts_once(bill):
    opened = dispute(bill, 200, "2017-03-10")
    dispute(bill, 300, "2017-03-10")
    with pytest.raises(Refusal, match=r"Only \$700\.00"):
        amend(opened, 701, "2017-03-12")
    amend(opened, 700, "2017-03-12")
    with pytest.raises(Refusal, match="nothing to amend"):
        amend(opened, 700, "2017-03-12")
    with pytest.raises(Refusal, match="before its last amendment"):
        uphold(opened, 700, "2017-03-11")
    uphold(opened, 700, "2017-03-12")
    with pytest.raises(Refusal, match="already resolved"):
        amend(opened, 100, "2017-03-13")


def test_a_withdrawn_dispute_frees_its_line_and_what_it_withheld_is_due_with_its_late_charge(bill):
    opened = dispute(bill, 1000, "2017-03-10")
    bill_through("2017-05-05")
    assert past_due(account(), day("2017-06-10")) == []
    withdraw_dispute(opened, reason="Our mistake", day=day("2017-06-10"))
    assert [item.undisputed_cents for item in past_due(account(), day("2017-06-10"))] == [1000_00, 15_00]
    assert left_undisputed(bill.lines.get()) == 1000_00
    with pytest.raises(Refusal, match="was withdrawn"):
        uphold(opened, 1000, "2017-06-11")


def test_the_carrier_swaps_one_line_for_another_on_the_page_and_staff_are_told(company):
    adjust(account(), 50_00, reason="<b>Work</b>", by=staff_user(), today=day("2017-02-10"))
    opened = dispute(thousand_dollar_bill(), 200, "2017-03-10")
    client = signed_in(carrier_user())
    url = f"{opened.get_absolute_url()}amend/"
    data = {"disputed_1": "0", "new_line": "9", "new_disputed": "50", "text": "Wrong line"}
    assert "has no line 9" in client.post(url, data).text
    preview, _ = review_and_confirm(client, url, {**data, "new_line": "2"})

    assert "Line 1 is dropped." in preview
    assert [(item.line.position, item.disputed_cents) for item in opened.current_items()] == [(2, 50_00)]
    assert "Line 2 is added, with $50.00 disputed" in client.get(opened.get_absolute_url()).text
    assert "<b>Work" not in client.get(url).text
    assert staff_user().email in OutgoingMail.objects.get(subject__endswith="Dispute amended").recipient


def test_staff_enter_a_withdrawal_that_came_on_paper_and_the_carrier_is_told(bill):
    analyst = carrier_user()
    url = f"{dispute(bill, 200, '2017-03-10').get_absolute_url()}withdraw/"
    client = signed_in(staff_user())
    data = {"text": "By letter", "received": "2017-03-20"}
    client.post(url, data)
    assert "was withdrawn" in client.post(url, data).text
    assert Dispute.objects.values_list("status", "resolved").get() == ("withdrawn", day("2017-03-20"))
    assert analyst.email in OutgoingMail.objects.get(subject__endswith="Dispute withdrawn").recipient


def test_a_withdrawn_dispute_offers_no_form_and_withholds_nothing(bill):
    claim = Claim(bill.lines.get(), disputed_cents=100_00, withheld_cents=50_00)
    opened = open_dispute(bill, [claim], reason="Wrong", day=day("2017-03-10"))
    withdraw_dispute(opened, reason="Our mistake", day=day("2017-03-12"))
    staff = signed_in(staff_user())
    for name in ("withdraw-dispute", "amend-dispute", "dispute-question", "resolve-dispute"):
        page = staff.get(reverse(name, args=[opened.pk]))
        assert "It was withdrawn on Mar 12, 2017" in page.text
        assert "<textarea" not in page.text
    assert "Withheld" not in staff.get(opened.get_absolute_url()).text
    assert "$50.00" not in staff.get(reverse("disputes")).text


@pytest.mark.each_database
def test_a_carrier_amends_and_withdraws_only_its_own_dispute_in_the_api(bill):
    load(**SECOND_ACCOUNT)
    path = f"disputes/{dispute(bill, 200, '2017-03-10').pk}"
    amendment = {"lines": [{"line": 1, "disputed": "250", "withheld": "100"}], "reason": "More"}
    assert Caller("BET").post(f"{path}/amend", amendment).status_code == 404
    alpha = Caller("ALP")
    assert alpha.post(f"{path}/amend", {**amendment, "received": "2017-03-11"}).status_code == 422
    amended = alpha.post(f"{path}/amend", amendment).json()
    assert (amended["disputed"], amended["withheld"], amended["upheld"]) == ("250.00", "100.00", "0.00")
    assert alpha.post(f"{path}/withdraw", {"reason": "Our mistake"}).json()["status"] == "withdrawn"
