"""Reports that count for nothing: withdrawn, voided, replaced, or given with an order that was never completed."""

import pytest

from audits.flags import review_new_filings
from billing.models import VoidBill
from circuits.models import Order
from circuits.orders import complete_disconnection, decline
from common.errors import Refusal
from customers.models import Account, Role
from factors.lookups import histories_of, history_of
from factors.models import Report
from factors.orders import order_with_piu, withdraw_order_with_piu
from factors.outcomes import FiledFigure, outcomes_of
from factors.reminders import unfiled_window
from factors.withdrawal import void_report, withdraw_report
from tests.api.client import Caller
from tests.audits.moves import Player
from tests.circuits.inventory import circuit
from tests.support import (
    SECOND_ACCOUNT,
    account,
    bill_through,
    carrier_user,
    day,
    load,
    review_and_confirm,
    signed_in,
    staff_user,
)

pytestmark = [pytest.mark.usefixtures("company", "quick_pdfs"), pytest.mark.any_database]
TODAY = day("2017-04-10")
piu = Player("piu")
pvuc = Player("pvuc")


def report(percent):
    return Report.objects.get(percent=percent)


def statuses():
    table = signed_in(carrier_user()).get("/factors/").context["table"]
    return {row.record.percent: row.get_cell_value("status") for row in table.rows}


@pytest.mark.each_database
def test_a_carrier_withdraws_a_report_once_and_both_sides_are_told(
    time_machine, mailoutbox, django_capture_on_commit_callbacks
):
    time_machine.move_to("2017-04-10 15:00 +0000")
    clerk, analyst = staff_user(), carrier_user()
    piu.report(10, "2017-01-06")
    piu.report(20, "2017-04-03")
    url = f"/factors/reports/{report(20).pk}/withdraw/"
    client = signed_in(analyst)
    assert url in client.get("/factors/").text
    assert "10% (reported Jan 6, 2017)" in client.get(url).text
    with django_capture_on_commit_callbacks(execute=True):
        client.post(url)
        assert "withdrawn already" in client.post(url).text

    assert sorted(mail.to for mail in mailoutbox) == [[clerk.email], [analyst.email]]
    assert statuses() == {10: "In force", 20: "Withdrawn"}
    assert unfiled_window(account(), TODAY).closes == day("2017-04-16")
    assert bill_through("2017-05-05").terms["reports"]["piu originating"]["percent"] == 10


def test_a_report_that_a_bill_used_cannot_be_withdrawn_until_that_bill_is_void():
    piu.report(10, "2017-01-06")
    bill = bill_through("2017-02-05")
    with pytest.raises(Refusal, match="bill of Feb 5, 2017 used this filing"):
        withdraw_report(report(10), today=TODAY)
    VoidBill.objects.create(bill=bill, day=TODAY, reason="Wrong", voided_by="staff")
    withdraw_report(report(10), today=TODAY)
    assert piu.in_force("2017-02-05") == [50]


def test_a_report_that_a_bill_falls_back_on_cannot_be_withdrawn():
    piu.report(10, "2017-01-06")
    piu.report(20, "2017-01-09")
    bill_through("2017-02-05")
    void_report(report(20), reason="Not theirs", today=TODAY)
    with pytest.raises(Refusal, match="used this filing"):
        withdraw_report(report(10), today=TODAY)


def test_a_report_that_ended_an_override_on_a_bill_cannot_be_withdrawn():
    load(rulings="ban,factor,direction,percent,first_day,reason\nA-1,piu,originating,60,2017-01-06,Agreed")
    piu.report(10, "2017-01-09")
    piu.report(20, "2017-01-12")
    bill_through("2017-02-05")
    with pytest.raises(Refusal, match="used this filing"):
        withdraw_report(report(10), today=TODAY)


def test_the_api_withdraws_only_a_carriers_own_piu_or_pvuc():
    load(**SECOND_ACCOUNT)
    piu.report(10, "2017-01-06")
    Player("pvut").report(5, "2017-01-06")
    path = f"factors/{report(10).pk}/withdraw"
    assert Caller("BET").post(path, {}).status_code == 404
    assert Caller("0049").post(path, {}).status_code == 403
    alpha = Caller("ALP")
    assert "only its staff" in alpha.post(f"factors/{report(5).pk}/withdraw", {}).text
    answer = alpha.post(path, {}).json()
    assert (answer["excluded_as"], answer["effective"]) == ("Withdrawn", None)


@pytest.mark.each_database
def test_staff_void_a_billed_report_and_its_file_does_not_bring_it_back():
    piu.report(10, "2017-01-06")
    bill = bill_through("2017-02-05")
    url = f"/factors/reports/{report(10).pk}/void/"
    assert signed_in(staff_user(Role.VIEWER)).get(url).status_code == 403
    consequence, _ = review_and_confirm(signed_in(staff_user()), url, {"reason": "Another carrier's"})
    assert "50%" in consequence
    piu.report(10, "2017-01-06")

    assert statuses() == {10: "Void"}
    assert "Reason: Another carrier's" in account().notices.get().content["paragraphs"]
    for history in (history_of(account()), histories_of([account()])[account().pk]):
        assert history.reports == []
        [voided] = history.voided
        assert vars(voided.figure) == bill.terms["reports"]["piu originating"]


def test_a_withdrawn_report_is_not_the_first_and_ends_no_override():
    load(rulings="ban,factor,direction,percent,first_day,reason\nA-1,pvuc,originating,60,2017-01-06,Agreed")
    pvuc.report(83, "2017-02-10")
    withdraw_report(report(83), today=TODAY)
    pvuc.report(38, "2017-02-20")
    assert pvuc.in_force("2017-02-19", "2017-02-20") == [60, 38]


def test_a_report_replaced_while_it_waits_is_not_the_previous_one(time_machine):
    time_machine.move_to("2017-02-20 15:00 +0000")
    pvuc.report(40, "2017-01-06")
    pvuc.report(58, "2017-02-10")
    [outcome] = outcomes_of(account(), [FiledFigure("pvuc", "originating", 41)], received=day("2017-02-20"))
    assert (outcome.previous, outcome.flagged) == (40, False)
    pvuc.report(41, "2017-02-20")
    assert statuses() == {40: "In force", 58: "Replaced", 41: "Waiting"}


@pytest.mark.parametrize(("mistyped", "previous"), [("2017-04-06", 30), ("2017-04-05", 83)])
@pytest.mark.parametrize("billed", [True, False])
def test_a_report_replaced_before_any_bill_is_not_the_previous_or_the_last_undisputed(
    mistyped, previous, billed
):
    play = Player("pvuc")
    play.report(30, "2017-01-06")
    play.report(83, mistyped)
    play.report(38, "2017-04-07")
    if billed:
        bill_through("2017-05-05")
    assert history_of(account()).previous(report(38).facts).percent == previous
    play("dispute", "2017-05-08", grounds=["change"])
    play("start_audit", "2017-05-09")
    assert play("find_inadequate", "2017-05-25").standing.percent == previous


@pytest.mark.each_database
def test_a_flag_and_a_case_follow_a_withdrawal():
    def jumps():
        review_new_filings(Account.objects.all(), today=TODAY)
        return account().flags.filter(reason="jumped").count()

    play = Player("pvuc")
    play.report(30, "2017-01-06")
    play.report(83, "2017-04-03")
    assert jumps() == 1
    withdraw_report(report(83), today=TODAY)
    assert jumps() == 0

    play.report(60, "2017-04-10")
    assert play("dispute", "2017-04-10", grounds=["change"]).report == report(60)
    withdraw_report(report(60), today=TODAY)
    with pytest.raises(Refusal, match="questions is withdrawn"):
        play("start_audit", "2017-04-11")
    play("close", "2017-04-11")
    assert play("request_verification", "2017-04-12").report == report(30)


@pytest.fixture
def order():
    circuit()
    trunks = account().circuits.get()
    order = Order(account=account(), circuit=trunks, service=trunks.service, wanted=day("2017-03-10"))
    return order_with_piu(order, {"originating": 60, "terminating": 61}, today=day("2017-02-20"))


def test_an_orders_piu_gets_a_receipt_and_waits_for_its_completion(order):
    piu.report(10, "2017-01-06")
    receipt = dict(account().notices.get().content["facts"])
    assert receipt["Originating PIU"] == f"60%. It takes effect when order {order.number} is completed."
    assert receipt["Certified"].startswith("I certify")
    assert piu.in_force("2017-06-01") == [10]
    assert statuses()[60] == "Waiting for order"
    assert "is completed" in signed_in(carrier_user()).get(report(60).filing.get_absolute_url()).text

    complete_disconnection(order, day=day("2017-03-10"))
    assert piu.in_force("2017-03-09", "2017-03-10") == [10, 60]
    assert histories_of([account()])[account().pk].reports == history_of(account()).reports


def test_a_first_report_stays_the_first_when_an_earlier_order_is_completed(order):
    piu.report(10, "2017-02-25")
    complete_disconnection(order, day=day("2017-03-10"))
    assert piu.in_force("2017-02-25", "2017-03-10") == [10, 10]


def test_a_declined_orders_piu_never_takes_effect(order):
    decline(order, reason="No")
    assert (piu.in_force("2017-06-01"), statuses()[60]) == ([50], "Order declined")


def test_a_withdrawn_orders_piu_never_takes_effect(order):
    withdraw_order_with_piu(order, today=day("2017-02-21"))
    assert (piu.in_force("2017-06-01"), statuses()[60]) == ([50], "Order withdrawn")
