from datetime import timedelta

import pytest
from django.utils import timezone

from circuits import orders, outages
from circuits.models import Circuit, Order, Outage
from common.errors import Refusal
from common.models import OutgoingMail
from tariffs.models import Company
from tests.circuits.inventory import circuit, dollars, prices
from tests.circuits.test_orders_and_outages import CONFIRMED, TIMES, order, report
from tests.support import account, carrier_user, day, review_and_confirm, signed_in, staff_user

pytestmark = pytest.mark.any_database
TODAY = day("2017-02-20")
AMENDED_ORDER = {"service": "entrance_facility_ds1", "quantity": 2, "wanted": "2017-02-24"}


@pytest.fixture(autouse=True)
def _mid_february(company, time_machine):
    time_machine.move_to("2017-02-20 15:00 +0000")
    Company.objects.update(default_piu=0, late_daily_rate=0)
    prices(entrance_facility_ds1=300, entrance_facility_ds3=3000, digiroute=1440)
    staff_user()


def post(user, url, data=None):
    return signed_in(user).post(url, data or {}, follow=True).text


def order_url(action=""):
    return f"/circuits/orders/{Order.objects.get().pk}/{action}"


def outage_url(action=""):
    return f"/circuits/outages/{Outage.objects.earliest('pk').pk}/{action}"


def staff_mails(word):
    return OutgoingMail.objects.filter(recipient=staff_user().email, subject__contains=word).count()


def test_staff_hear_of_each_amendment_to_an_order_once():
    order()
    assert order_url("amend/") in signed_in(carrier_user()).get("/circuits/orders/").text
    for quantity in (2, 2, 3):
        post(carrier_user(), order_url("amend/"), {**AMENDED_ORDER, "quantity": quantity})
    assert Order.objects.get().quantity == 3
    assert staff_mails("amended") == 2
    assert account().reports.count() == 2


def test_an_amendment_is_checked_as_an_order_is_but_may_keep_a_date_that_has_passed(time_machine):
    order()
    time_machine.move_to("2017-03-01 15:00 +0000")
    refused = {
        "has passed": {"wanted": "2017-02-25"},
        "has no 36-month term": {"term": 36},
        "ordered with a PIU": {"service": "digiroute"},
    }
    for cause, changes in refused.items():
        assert cause in post(carrier_user(), order_url("amend/"), {**AMENDED_ORDER, **changes})
    assert Order.objects.get().quantity == 1
    assert "is amended" in post(carrier_user(), order_url("amend/"), AMENDED_ORDER)


def test_a_disconnection_is_amended_with_its_cost_shown_and_once_withdrawn_can_be_ordered_again():
    circuit("entrance_facility_ds3")

    def disconnection():
        stored = Circuit.objects.get()
        return Order(account=account(), circuit=stored, service=stored.service, wanted=TODAY)

    orders.place_order(disconnection(), today=TODAY)
    shown, _ = review_and_confirm(signed_in(carrier_user()), order_url("amend/"), {"wanted": "2017-12-06"})
    assert "$3,000.00" in shown
    assert Order.objects.get().wanted == day("2017-12-06")

    assert "is withdrawn" in post(carrier_user(), order_url("withdraw/"))
    assert "has been withdrawn" in post(carrier_user(), order_url("withdraw/"))
    assert "has been withdrawn" in post(staff_user(), order_url(), {"day": "2017-12-06"})
    assert staff_mails("withdrawn") == 1
    assert Circuit.objects.get().disconnected is None
    assert orders.place_order(disconnection(), today=TODAY).state == "waiting"


@pytest.mark.each_database
def test_whichever_side_acts_second_on_an_order_is_refused():
    order()
    opened_earlier = Order.objects.get()
    post(carrier_user(), order_url("amend/"), AMENDED_ORDER)
    installed = {"account": "A-1", "code": "N", "service": "entrance_facility_ds1", "installed": "2017-02-20"}
    assert "since you opened it" in post(staff_user(), order_url(), {**installed, "amendments": 0})
    assert not Circuit.objects.exists()

    post(staff_user(), order_url("decline/"), {"reason": "No room", "amendments": 1})
    for action in (orders.amend_order, orders.withdraw_order):
        with pytest.raises(Refusal, match="answered already"):
            action(opened_earlier, today=TODAY)
    assert Order.objects.get().state == "declined"


def test_a_withdrawn_claim_earns_nothing_and_blocks_nothing():
    circuit()
    report()
    opened_earlier = Outage.objects.get()
    assert "Withdrawn Feb 20, 2017" in post(carrier_user(), outage_url("withdraw/"))
    assert staff_mails("withdrawn") == 1
    assert "Confirm the outage" not in signed_in(staff_user()).get("/").text
    assert "was withdrawn" in post(staff_user(), outage_url(), CONFIRMED)
    opened_earlier.cause = Outage.Cause.COMPANY
    with pytest.raises(Refusal, match="was withdrawn"):
        outages.confirm_outage(opened_earlier, now=timezone.now())
    assert "credit" not in dollars("2017-02-05")

    report()
    assert Outage.objects.filter(withdrawn=None).count() == 1


@pytest.mark.parametrize(("days_later", "claimed"), [(1, "2017-01-12"), (3, "2017-02-20")])
def test_an_amended_claim_keeps_its_date_unless_the_outage_began_after_it(days_later, claimed):
    circuit("digiroute")
    report()
    Outage.objects.update(claimed=day("2017-01-12"))
    outage = Outage.objects.get()
    outage.began_at += timedelta(days=days_later)
    outage.restored_at += timedelta(days=days_later)
    outages.amend_outage(outage, now=timezone.now())
    assert Outage.objects.get().claimed == day(claimed)


@pytest.mark.each_database
def test_whichever_side_acts_second_on_a_claim_is_refused():
    circuit()
    report()
    opened_earlier = Outage.objects.get()
    longer = {**TIMES, "restored_at": "2017-01-13T08:00"}
    assert "ends before" in post(
        carrier_user(), outage_url("amend/"), {**longer, "began_at": "2017-01-14T08:00"}
    )
    for _ in range(2):
        post(carrier_user(), outage_url("amend/"), longer)
    assert staff_mails("amended") == 1
    assert "since you opened it" in post(staff_user(), outage_url(), {**CONFIRMED, "amendments": 0})

    review_and_confirm(signed_in(staff_user()), outage_url(), {**CONFIRMED, **longer, "amendments": 1})
    assert "confirmed this outage already" in post(carrier_user(), outage_url("amend/"), TIMES)
    with pytest.raises(Refusal, match="confirmed this outage already"):
        outages.withdraw_outage(opened_earlier, today=TODAY)
    assert dollars("2017-02-05")["credit"] == -30
