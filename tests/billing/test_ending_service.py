"""Refusing orders and ending service. The $1,000.00 bill was due on 2017-04-05, and the notice is of 04-20."""

import pytest
from django.core.management import CommandError
from django.urls import reverse

from billing.account_changes.closing import amend_closing, cancel_closing, close_account, end_service
from billing.ledger import breach_steps, joint_providers
from billing.ledger.collection_notices import give_notice, grounds_for
from billing.models import CollectionNotice
from circuits import orders
from circuits.assignments import acknowledge_assignment, record_assignment
from circuits.models import Order, ServiceAssignment
from common.errors import Refusal
from correspondence.models import Notice
from customers.notice_contacts import name_contact
from tariffs.grounds import Ground
from tariffs.models import Office
from tests.billing.money import balance, become_hollis, dispute, pay, thousand_dollar_bill
from tests.circuits.inventory import circuit, prices
from tests.support import (
    SECOND_ACCOUNT,
    account,
    amounts,
    bill_through,
    carrier_user,
    day,
    load,
    review_and_confirm,
    signed_in,
    staff_user,
)

pytestmark = pytest.mark.any_database
APRIL_20, MAY_19, MAY_20 = day("2017-04-20"), day("2017-05-19"), day("2017-05-20")


@pytest.fixture(autouse=True)
def bill(company, quick_pdfs, time_machine):
    bill = thousand_dollar_bill()
    time_machine.move_to("2017-05-20 15:00 +0000")
    return bill


def notice(step="both", **options):
    return give_notice(account(), step, today=APRIL_20, **options)


def take(given, step, **form):
    return signed_in(staff_user()).post(reverse("breach-step", args=[given.pk, step]), form)


def home():
    return signed_in(staff_user()).get("/").text


def order(ban="A-1", **fields):
    placed = Order(account=account(ban), **{"service": "entrance_facility_ds1", "wanted": MAY_20, **fields})
    return orders.place_order(placed, today=APRIL_20)


def trunks(**fields):
    return order(service="", trunk_group="101", end_office=Office.objects.get(clli="HOSTNHXADS0"), **fields)


@pytest.mark.each_database
def test_from_the_30th_day_home_offers_both_steps_and_an_order_is_turned_away(time_machine):
    time_machine.move_to("2017-04-20 15:00 +0000")
    name_contact([account()], name="Lee Sample", address="9 Court St")
    url = reverse("collection-notice", args=[account().pk])
    staff = signed_in(staff_user())
    staff.post(url, {"step": staff.get(url).context["form"]["step"].value()})
    given = CollectionNotice.objects.get()
    words = given.notice.words
    assert (words.addressee, words.address, words.certified) == ("Lee Sample", "9 Court St", True)

    time_machine.move_to("2017-05-19 15:00 +0000")
    assert "Refuse orders" not in home()
    with pytest.raises(Refusal, match="no step before May 20, 2017"):
        breach_steps.refuse_orders(given, today=MAY_19)
    time_machine.move_to("2017-05-20 15:00 +0000")
    assert "Refuse orders or end service on A-1" in home()

    review_and_confirm(signed_in(staff_user()), reverse("breach-step", args=[given.pk, "refuse"]), {})
    form = {
        "account": account().pk,
        "service": "entrance_facility_ds1",
        "quantity": 1,
        "wanted": "2017-06-01",
    }
    form |= {"piu_originating": 50, "piu_terminating": 50}
    carrier = signed_in(carrier_user())
    assert f"under notice {given.number}" in carrier.post(reverse("order-circuit"), form).text
    assert not Order.objects.exists()
    assert "End service on A-1" in home()

    pay(1000, "2017-05-20")
    assert "Mark the breach on A-1 cured" in home()
    take(given, "cure", reason="Paid in full")
    assert carrier.post(reverse("order-circuit"), form).status_code == 302
    assert given.number not in home()


def test_pending_orders_are_stopped_but_a_disconnection_is_always_taken():
    circuit("entrance_facility_ds1", installed="2017-03-06")
    pending = trunks()
    given = notice()
    breach_steps.refuse_orders(given, today=MAY_20)
    assert ("Pending orders", pending.number) in map(tuple, Notice.objects.first().words.facts)
    assert f"Refused under notice {given.number}" in signed_in(carrier_user()).get(reverse("orders")).text
    with pytest.raises(Refusal, match=given.number):
        orders.complete_trunk_order(pending, day=MAY_20, trunks=1, today=MAY_20)
    pending.quantity = 2
    with pytest.raises(Refusal, match=given.number):
        orders.amend_order(pending, today=MAY_20)

    end_service(given, last_day=day("2017-05-31"), today=MAY_20)
    orders.complete_trunk_order(trunks(removes=True), day=MAY_20, today=MAY_20)
    orders.complete_disconnection(order(circuit=account().circuits.get()), day=MAY_20)
    assert account().circuits.get().disconnected == MAY_20

    breach_steps.lift_refusal(given, reason="A payment plan", today=MAY_20)
    orders.complete_trunk_order(pending, day=MAY_20, trunks=1, today=MAY_20)
    assert not Order.objects.exclude(state="completed").exists()


def test_a_refusal_covers_the_carrier_at_that_company_and_no_one_else():
    load(**SECOND_ACCOUNT)
    load(
        companies="ocn,name,state,time_zone,rules,intrastate_tariff,interstate_tariff\n"
        "0047,Other,NH,America/New_York,union,state,federal",
        accounts="""
        ban,ocn,carrier,acna,cics,bill_day,opened
        A-2,0049,Alpha Long Distance,ALP,0289,5,2017-01-06
        A-3,0047,Alpha Long Distance,ALP,0288,5,2017-01-06""",
    )
    given = notice()
    breach_steps.refuse_orders(given, today=MAY_20)
    with pytest.raises(Refusal, match=given.number):
        order("A-2")
    assignment = ServiceAssignment(
        account=account("B-1"), to_account=account(), noticed=MAY_20, effective=MAY_20
    )
    with pytest.raises(Refusal, match=given.number):
        acknowledge_assignment(record_assignment(assignment, today=MAY_20), today=MAY_20)
    assert order("A-3").pk
    assert order("B-1").pk


def test_a_step_needs_a_breach_that_lasts_and_a_notice_that_named_it(bill):
    with pytest.raises(Refusal, match="did not warn of discontinuance"):
        end_service(notice("refusal"), last_day=MAY_20, today=MAY_20)
    given = notice()
    pay(400, "2017-05-01")
    breach_steps.check_may_refuse(given, day("2019-01-01"))
    dispute(bill, 600, "2017-05-02")
    with pytest.raises(Refusal, match="is still past due and undisputed"):
        breach_steps.refuse_orders(given, today=MAY_20)
    assert given.number not in home()


@pytest.mark.each_database
def test_ending_service_bills_the_rest_of_the_minimum_and_can_be_canceled():
    for tariff in ("state", "federal"):
        prices(tariff=tariff, entrance_facility_ds3=3000, entrance_facility_ds3_installation=0)
    circuit("entrance_facility_ds3", installed="2017-03-06")
    bill_through("2017-05-05")
    given = notice()
    with pytest.raises(Refusal, match="cannot end before May 20"):
        end_service(given, last_day=MAY_19, today=MAY_20)
    url = reverse("breach-step", args=[given.pk, "end"])
    shown, _ = review_and_confirm(signed_in(staff_user()), url, {"last_day": "2017-06-05"})
    # Three of its twelve months are served.
    assert "$27,000.00" in shown
    letter = Notice.objects.first()
    assert (letter.title, letter.words.section) == ("Discontinuance of service", "Union 2.1.8")
    assert given.number in letter.words.paragraphs[0]
    with pytest.raises(Refusal, match="cannot end before May 20"):
        amend_closing(account(), last_day=MAY_19, today=MAY_20)
    with pytest.raises(Refusal, match="Cancel the closing first"):
        breach_steps.withdraw_notice(given, reason="A mistake", today=MAY_20)

    cancel_closing(account(), today=MAY_20)
    listed = signed_in(staff_user()).get(given.get_absolute_url()).context["letters"]
    assert list(listed) == [letter, Notice.objects.first()]
    assert "end service on A-1" in home()
    close_account(account(), last_day=day("2017-12-31"), today=MAY_20)
    assert Notice.objects.first().title == "Closing of account"
    end_service(given, last_day=day("2017-06-05"), today=MAY_20)
    assert amounts(bill_through("2017-06-05"), "kind")["one_time"] == 27_000_00
    assert balance() > 27_000


def test_a_cure_and_a_notice_can_each_be_taken_back():
    given = notice()
    breach_steps.refuse_orders(given, today=MAY_20)
    with pytest.raises(Refusal, match="refused already"):
        breach_steps.refuse_orders(given, today=MAY_20)
    take(given, "cure", reason="A check came")
    with pytest.raises(Refusal, match="is cured"):
        breach_steps.refuse_orders(given, today=MAY_20)
    take(given, "reopen", reason="It bounced")
    breach_steps.refuse_orders(given, today=MAY_20)
    take(given, "withdraw", reason="The wrong account")
    assert order().pk
    page = signed_in(staff_user()).get(given.get_absolute_url())
    assert page.context["steps"] == []
    assert [letter.title for letter in page.context["letters"]] == [
        "Orders are refused",
        "Breach cured",
        "Breach not cured",
        "Orders are refused",
        "Notice withdrawn",
    ]
    again = notice()
    assert again != given
    assert notice() == again


def test_each_rule_set_has_its_own_grounds():
    def sections():
        return [ground.section.split()[1] for ground in grounds_for(account(), APRIL_20)]

    assert sections() == ["2.1.6", "2.2", "2.3.10", "2.3.10(B)", "2.3", "2.4", "2.5"]
    unanswered = grounds_for(account(), APRIL_20)[3]
    pay(1000, "2017-04-05")
    url = reverse("collection-notice", args=[account().pk])
    form = {"step": "both", "ground": str(unanswered)}
    assert "Say what happened" in signed_in(staff_user()).post(url, form).text
    given = notice(ground=unanswered, details="Send the call records that we asked for.")
    assert "Union 2.3.10(B)" in given.notice.words.paragraphs[0]
    assert "Not answering a request for PIU data" in home()

    become_hollis()
    assert sections() == ["2.1.6", "2.2.2", "2.3.1", "2.3.4", "2.3.5", "2.4"]
    with pytest.raises(Refusal, match="not among the grounds"):
        notice(ground=unanswered, details="Again.")
    with pytest.raises(Refusal, match="only for nonpayment"):
        joint_providers.check_may_ask(CollectionNotice.objects.get(), MAY_20)

    header = "code,title,voip_directions,breach_grounds,collection_notice_days\nhollis,Hollis,both,"
    with pytest.raises(CommandError, match="needs a tariff section, a colon and a description"):
        load(rule_sets=header + "Tampering,10")
    load(rule_sets=header + "Ours 1.2 :  Fraud;Ours 1.3: Abuse;,10")
    assert notice(ground=Ground("Ours 1.2", "Fraud"), details="Stop.").first_step_date == day("2017-04-30")


def test_hollis_writes_to_a_joint_provider_and_again_at_the_cure():
    given = notice()
    provider = {"provider": "Joint Telephone", "address": "5 Elm St"}
    assert "has no rule" in take(given, "block", **provider).text
    become_hollis()
    take(given, "block", **provider)
    with pytest.raises(Refusal, match="was asked already"):
        joint_providers.ask_to_block(given, provider="JOINT telephone", address="5 Elm St", today=MAY_20)
    words = given.blocking_requests.get().notice.words
    assert (words.carrier, words.address, words.section) == ("Joint Telephone", "5 Elm St", "Hollis 2.1.8(B)")
    assert words.delivery == "By U.S. Mail, with a copy to Alpha Long Distance"
    assert "operating territory of Test Telephone" in words.paragraphs[1]
    assert account().closed is None
    assert order().pk

    take(given, "cure", reason="Paid")
    withdrawal = given.blocking_requests.get().withdrawal
    assert withdrawal.words.carrier == "Joint Telephone"
    assert withdrawal.title == "Request to restore joint service to Alpha Long Distance"


def test_an_order_to_change_a_term_is_turned_away_too():
    circuit("digiroute")
    given = notice()
    breach_steps.refuse_orders(given, today=MAY_20)
    url = reverse("change-term", args=[account().circuits.get().pk])
    assert given.notice.number in signed_in(carrier_user()).post(url, {"plan": "36"}).text
    assert not Order.objects.exists()
