import pytest
from django.core.management import CommandError

from billing.rating.workings import groups_in
from circuits.models import OneTimeItem, Order
from circuits.orders import place_order
from circuits.reopening import reopen_order
from common.models import OutgoingMail
from factors.models import Report
from factors.withdrawal import void_report
from tariffs.models import Company, Office, RuleSet
from tests.billing.money import become_hollis
from tests.circuits.inventory import dollars, prices
from tests.support import (
    UNKNOWN,
    account,
    amounts,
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
FACTORS = "ban,factor,direction,percent,received,trunk_group\n"


@pytest.fixture(autouse=True)
def _outside_any_window(company, time_machine):
    time_machine.move_to("2017-02-20 15:00 +0000")
    Company.objects.update(default_piu=0, late_daily_rate=0)
    load(
        routes="ban,trunk_group,transport\nA-1,102,direct",
        factors=FACTORS + "A-1,piu,originating,20,2017-01-06,",
    )


def calls_on_both_groups(start):
    import_calls(
        *(call(1000, called=UNKNOWN, trunk_group=group, start=f"{start} 01:00") for group in (101, 102))
    )


def order_trunks(**changes):
    form = {
        "route": account().routes.get(trunk_group="101").pk,
        "office": Office.objects.get(clli="HOSTNHXADS0").pk,
        "change": "add",
        "quantity": 25,
        "unit": "trunk",
        "wanted": "2017-02-20",
        "piu_originating": 60,
        "piu_terminating": 60,
    }
    return signed_in(carrier_user()).post("/circuits/orders/trunks/", {**form, **changes})


def url(action=""):
    return f"/circuits/orders/{Order.objects.latest('pk').pk}/{action}"


def complete(**form):
    return review_and_confirm(signed_in(staff_user()), url(), {"day": "2017-02-20", **form})[1]


@pytest.mark.each_database
def test_a_trunk_groups_piu_beats_the_accounts_until_it_is_voided():
    for spelling in ("0101", "101", "0101"):
        load(factors=FACTORS + f"A-1,piu,originating,60,2017-01-09,{spelling}")
    load(factors=FACTORS + "A-1,piu,originating,10,2017-01-12,")
    calls_on_both_groups("2017-01-10")
    bill = bill_through("2017-02-05")
    # 600 minutes at $0.01 and 400 at $0.10; 100 and 900.
    assert amounts(bill, "trunk_group") == {"101": 46_00, "102": 91_00}
    groups = groups_in(bill.ratings.get().workings).values()
    assert {group.trunk_group: group.factors.piu.percent for group in groups} == {"101": 60, "102": 10}
    staff = signed_in(staff_user())
    for page in (bill.get_absolute_url(), account().get_absolute_url(), "/factors/"):
        assert "trunk group 101" in staff.get(page).text

    void_report(Report.objects.get(trunk_group="101"), reason="Mistyped", today=day("2017-02-20"))
    assert dollars("2017-03-05") == {"adjustment": 45}


def test_a_groups_late_piu_waits_and_an_override_beats_it(time_machine):
    load(factors=FACTORS + "A-1,piu,originating,60,2017-01-25,101")
    calls_on_both_groups("2017-01-10")
    assert dollars("2017-02-05", "trunk_group") == {"101": 82, "102": 82}
    time_machine.move_to("2017-05-20 15:00 +0000")
    calls_on_both_groups("2017-03-10")
    assert dollars("2017-04-05", "trunk_group") == {"101": 46, "102": 82}
    load(rulings="ban,factor,direction,percent,first_day,reason\nA-1,piu,originating,0,2017-04-06,Audit")
    calls_on_both_groups("2017-04-10")
    assert dollars("2017-05-05", "trunk_group") == {"101": 100, "102": 100}


def test_only_a_piu_on_a_known_group_is_loaded():
    with pytest.raises(CommandError) as refusal:
        load(
            factors=FACTORS + "A-1,pvuc,originating,60,2017-01-09,101\nA-1,piu,originating,60,2017-01-09,999"
        )
    assert "Only a PIU" in str(refusal.value)
    assert "A-1 has no route" in str(refusal.value)


@pytest.mark.each_database
def test_25_trunks_at_merrimack_are_462_dollars_split_by_the_new_piu():
    Company.objects.update(rules=RuleSet.objects.get(code="merrimack"))
    prices(trunk_activation=231)
    prices(tariff="federal", trunk_activation=231)
    calls_on_both_groups("2017-01-10")
    calls_on_both_groups("2017-02-10")
    order_trunks()
    complete(trunks=25)
    assert dollars("2017-02-05", "trunk_group") == {"101": 82, "102": 82}
    bill = bill_through("2017-03-05")
    assert amounts(bill, "trunk_group", kind="usage") == {"101": 46_00, "102": 82_00}
    assert amounts(bill, "rated_as", kind="one_time") == {"interstate": 277_20, "intrastate": 184_80}
    assert (
        "is dated after this order" in signed_in(staff_user()).post(url("reopen/"), {"reason": "Oops"}).text
    )


def test_24_trunks_at_hollis_are_530_dollars_and_a_removal_bears_only_the_order_charge():
    become_hollis()
    prices(order_charge=50, trunk_installation=20)
    order_trunks(quantity=24, piu_originating=0, piu_terminating=0)
    complete(trunks=24)
    assert dollars("2017-03-05") == {"one_time": 530}
    order_trunks(change="remove", quantity=900, unit="busy-hour minute")
    complete()
    order = Order.objects.latest("pk")
    assert order.request == "Remove 900 busy-hour minutes in trunk group 101 at HOSTNHXADS0"
    assert [item.charge for item in OneTimeItem.objects.filter(reference=order.number)] == ["order_charge"]


def test_the_answer_to_an_order_names_the_meet_point_method():
    load(routes="ban,trunk_group,transport,meet_point\nA-1,101,direct,single_tariff")
    order_trunks()
    complete(trunks=25)
    answer = OutgoingMail.objects.get(key__contains=":completed:")
    assert "Meet-point billing: Single bill, one tariff" in answer.body


def test_union_has_no_order_charges_and_bad_orders_are_refused():
    assert "Choose an end office" in order_trunks(office=foreign_office()).text
    assert "required" in order_trunks(piu_terminating="").text
    assert not Order.objects.exists()
    order_trunks()
    assert "for only 25" in complete(trunks=250).text
    assert "when the order was placed" in complete(trunks=25, day="2017-02-19").text
    complete(trunks=25)
    assert Order.objects.get().state == "completed"
    assert dollars("2017-03-05") == {}


def foreign_office():
    """One that the company has sold."""
    load(offices="clli,ocn,effective\nRMTENHXARS0,5113,2017-02-01")
    return Office.objects.get(clli="RMTENHXARS0").pk


def test_a_reopened_order_loses_its_charges_and_its_piu_waits_again():
    become_hollis()
    order_trunks()
    signed_in(carrier_user()).post(url("amend/"), {"quantity": 48, "unit": "line", "wanted": "2017-02-21"})
    complete(trunks=48)
    assert OneTimeItem.objects.get(charge="trunk_installation").quantity == 48
    signed_in(staff_user()).post(url("reopen/"), {"reason": "The wrong order"})
    calls_on_both_groups("2017-02-10")
    assert dollars("2017-03-05", "trunk_group") == {"101": 82, "102": 82}
    assert Order.objects.get().state == "waiting"


def test_a_billed_piu_stays_void_when_its_order_is_reopened(time_machine):
    order_trunks()
    complete(trunks=25)
    calls_on_both_groups("2017-02-10")
    assert dollars("2017-03-05", "trunk_group") == {"101": 46, "102": 82}
    time_machine.move_to("2017-04-20 15:00 +0000")
    order = Order.objects.get()
    for report in order.reports.all():
        void_report(report, reason="Never built", today=day("2017-04-01"))
    reopen_order(order, reason="Never built")
    # The group goes back to the account's PIU of 20.
    assert dollars("2017-04-05") == {"adjustment": 82 - 46}


def webpath_order(placed):
    return place_order(
        Order(account=account(), service="webpath_call_detail", wanted=day("2017-03-01")), today=day(placed)
    )


def test_a_webpath_order_canceled_after_900_dollars_of_work_costs_650_once():
    Company.objects.update(approval_limit_cents=1000_00)
    webpath_order("2017-02-10")
    staff = signed_in(staff_user())
    costs = {"cost_cents": "900", "recoverable_cents": "250"}
    assert "neither changed nor canceled" in staff.post(url("costs/"), costs).text
    signed_in(carrier_user()).post(url("withdraw/"))
    assert "nothing to charge" in staff.post(url("costs/"), {**costs, "cost_cents": "250"}).text
    staff.post(url("costs/"), costs)
    assert "charged already" in staff.post(url("costs/"), {"cost_cents": "650"}).text
    assert bill_through("2017-03-05").total_cents == 650_00


def test_waiting_orders_are_listed_oldest_first():
    answered, second, first, third = (webpath_order(f"2017-02-{placed}") for placed in (10, 12, 11, 12))
    Order.objects.filter(pk=answered.pk).update(state="declined")
    table = signed_in(staff_user()).get("/circuits/orders/").context["table"]
    assert [row.record for row in table.rows] == [first, second, third, answered]


def test_a_carrier_files_a_groups_piu_with_no_order_and_it_waits_for_the_window(time_machine):
    carrier = signed_in(carrier_user())
    page = "/factors/file/trunk-group/"
    form = {"route": account().routes.get(trunk_group="101").pk, "certified": "on"}
    assert "Enter at least one figure" in carrier.post(page, form).text
    shown, _ = review_and_confirm(carrier, page, {**form, "piu_originating": 60})
    assert "60%, from Apr 1, 2017. It is outside the filing window" in shown
    assert "originating PIU 60% for trunk group 101" in account().notices.first().words.paragraphs[0]
    calls_on_both_groups("2017-02-10")
    assert dollars("2017-03-05", "trunk_group") == {"101": 82, "102": 82}
    time_machine.move_to("2017-05-20 15:00 +0000")
    calls_on_both_groups("2017-04-10")
    assert dollars("2017-05-05", "trunk_group") == {"101": 40 + 6, "102": 82}
