import pytest
from django.core.management import CommandError
from django.urls import reverse

from circuits.assignments import acknowledge_assignment, cancel_assignment, record_assignment
from circuits.models import Circuit, Order, ServiceAssignment
from circuits.orders import place_order
from common.errors import Refusal
from tariffs.models import Company, RuleSet
from tests.circuits.inventory import change, circuit, prices
from tests.support import (
    account,
    amounts,
    bill_through,
    call,
    carrier_user,
    day,
    import_calls,
    load,
    signed_in,
    staff_user,
)
from usage.models import DailyUsage
from usage.release import release_held_calls

pytestmark = pytest.mark.any_database
MARCH = day("2017-03-01")


@pytest.fixture(autouse=True)
def _two_carriers(company, time_machine):
    time_machine.move_to("2017-08-20 15:00 +0000")
    Company.objects.update(default_piu=0, late_daily_rate=0)
    load(
        accounts="""
        ban,ocn,carrier,acna,cics,bill_day,opened
        A-1,0049,Alpha Long Distance,ALP,0288,5,2017-01-01
        B-1,0049,Beta Voice,BET,0222,5,2017-01-06"""
    )
    prices(entrance_facility_ds3=3000, entrance_facility_ds3_installation=500)


def notice(effective="2017-04-01", old="A-1", new="B-1", **fields):
    assignment = ServiceAssignment(
        account=account(old), to_account=account(new), noticed=MARCH, effective=day(effective), **fields
    )
    return record_assignment(assignment, today=MARCH)


def assign(*args, **fields):
    assignment = notice(*args, **fields)
    acknowledge_assignment(assignment, today=MARCH)
    return assignment


def billed(ban, through, *by):
    """Dollars on all of the account's bills."""
    bill_through(through, ban)
    sums = {}
    for bill in account(ban).bills.all():
        for key, cents in amounts(bill, *(by or ["kind"])).items():
            sums[key] = sums.get(key, 0) + cents / 100
    return sums


@pytest.mark.each_database
def test_the_new_account_pays_the_six_months_left_of_a_ds3s_minimum():
    circuit("entrance_facility_ds3", installed="2017-01-01")
    assignment = assign()
    assert assignment.answer_by == day("2017-03-16")
    # The old file is loaded again, and must not bring the circuit back.
    circuit("entrance_facility_ds3", installed="2017-01-01", disconnected="")
    circuit("entrance_facility_ds3", installed="2017-01-01", disconnected="2017-07-01", ban="B-1")
    # 5 days, two whole periods and 26 days; then 5 days, two whole periods and 25 days.
    assert billed("A-1", "2017-08-05") == {"one_time": 500, "monthly": 500 + 6000 + 2600}
    assert billed("B-1", "2017-08-05") == {"one_time": 18_000, "monthly": 500 + 6000 + 2500}
    with pytest.raises(Refusal, match="rests on this assignment"):
        cancel_assignment(assignment, reason="Oops", today=day("2017-08-20"))


def test_days_billed_ahead_are_corrected_and_dated_changes_go_along():
    circuit("entrance_facility_ds3", installed="2017-01-06")
    change("2017-04-06", quantity=2)
    bill_through("2017-03-05")
    bill_through("2017-03-05", "B-1")
    assign()
    assert amounts(bill_through("2017-04-05"), "kind") == {"adjustment": 2600_00 - 3000_00}
    assert amounts(bill_through("2017-04-05", "B-1"), "kind") == {"adjustment": 500_00, "monthly": 6000_00}
    assert amounts(bill_through("2017-05-05", "B-1"), "kind") == {"one_time": 500_00, "monthly": 6000_00}


def minutes_by_account():
    release_held_calls()
    minutes = {}
    for row in DailyUsage.objects.accepted():
        minutes[row.account.ban] = minutes.get(row.account.ban, 0) + row.tenths // 600
    return minutes


@pytest.mark.each_database
def test_calls_follow_the_assignment_and_its_cancellation():
    circuit("entrance_facility_ds3")
    before, after = "2017-03-31 23:00", "2017-04-01 00:00"
    import_calls(
        call(1, start=before),
        call(2, start=before, cic=""),
        call(10, start=after),
        call(20, start=after, cic=""),
    )
    assignment = assign()
    assert minutes_by_account() == {"A-1": 3, "B-1": 30}
    cancel_assignment(assignment, reason="The sale fell through", today=day("2017-04-02"))
    assert minutes_by_account() == {"A-1": 33}
    assert Circuit.objects.get().in_service(day("2017-05-01"))
    assert account("B-1").cics_cell == "0222"
    assign()
    assert minutes_by_account() == {"A-1": 3, "B-1": 30}


@pytest.mark.parametrize("to_receiver", [False, True])
def test_the_new_statement_shows_assumed_bills_unless_it_is_a_receivers(to_receiver):
    import_calls(call(1000), call(100, start="2017-03-20 12:00"))
    assign(to_receiver=to_receiver)
    bill_through("2017-04-05")
    page = signed_in(carrier_user("BET")).get(reverse("statement", args=[account("B-1").pk])).text
    assert "The balance is $0.00" in page
    assert ("assumed $110.00" in page) != to_receiver
    assert account().ledger.receivable().cents() == 110_00


def test_what_stands_in_the_way_is_named():
    circuit("fastdata_1544", term=36, miles=1)
    circuit("nrs_port", code="C2", term=60)
    circuit("nrs_port", code="C3")
    circuit("isdn_primary", code="C4", term=60)
    circuit(code="C5", installed="2017-04-01")
    assignment = notice()
    with pytest.raises(Refusal, match="is waiting for an answer"):
        notice()
    with pytest.raises(Refusal) as refusal:
        acknowledge_assignment(assignment, today=MARCH)
    assert [cause.split()[1] for cause in refusal.value.causes] == ["C1", "C2", "C5"]
    place_order(Order(account=account(), service="switched_56", wanted=MARCH), today=MARCH)
    with pytest.raises(Refusal) as refusal:
        acknowledge_assignment(assignment, today=day("2017-04-02"))
    late, waiting = refusal.value.causes
    assert "beforehand" in late
    assert "is waiting" in waiting


def test_a_digiroute_term_passes_for_a_transfer_charge():
    prices(digiroute_36=300, digiroute_transfer=75)
    circuit("digiroute", term=36)
    assign("2017-03-06")
    assert billed("B-1", "2017-04-05") == {"one_time": 75, "monthly": 600}
    assert account("B-1").circuits.get().term_last_day == day("2020-01-05")


def test_staff_record_answer_and_cancel_it_in_the_portal(time_machine):
    time_machine.move_to("2017-03-02 15:00 +0000")
    RuleSet.objects.update(assignment_answer_days=10)
    staff = signed_in(staff_user())

    def answer(verb, **form):
        staff.post(f"/accounts/assignments/{ServiceAssignment.objects.latest('pk').pk}/{verb}/", form)

    for effective, verb in (("2017-04-01", "decline"), ("2017-04-02", "acknowledge")):
        form = {"to_account": "B-1", "noticed": "2017-03-01", "effective": effective}
        staff.post(f"/accounts/{account().pk}/assignments/new/", form)
        assert "due by Mar 11, 2017" in staff.get("/").text
        answer(verb, reason="Unsigned")
    assert account("B-1").routes.get().taken_over == day("2017-04-02")
    answer("cancel", reason="Withdrawn")
    assert not account("B-1").routes.exists()

    def letters(ban):
        return [letter.title.split()[-1] for letter in account(ban).notices.order_by("pk")]

    assert letters("A-1") == ["declined", "acknowledged", "canceled"]
    assert letters("B-1") == ["acknowledged", "canceled"]


def test_a_change_that_would_not_reach_the_new_account_is_refused_or_named():
    row = "ban,circuit,service,installed,quantity,disconnected,effective\nA-1,C1,entrance_facility_ds3,2017-01-01"
    load(circuits=f"{row},1,,")
    assign()
    with pytest.raises(CommandError, match="Disconnect it there, or cancel the assignment"):
        load(circuits=f"{row},1,2017-03-21,")
    assert "Make the same change there" not in load(circuits=f"{row},1,,")
    assert "Make the same change there" in load(circuits=f"{row},2,,2017-03-06")
    assert "Make the same change there" in load(circuits=f"{row},3,,")
