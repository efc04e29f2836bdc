import pytest
from django.core.management import CommandError
from django.urls import reverse

from circuits.assignments import acknowledge_assignment, cancel_assignment, record_assignment
from circuits.models import Circuit, Order, ServiceAssignment
from circuits.orders import place_order
from circuits.setup_files import CIRCUITS
from common.errors import Refusal
from common.setup.versions import remove_version
from tariffs.models import Company, RuleSet
from tests.accessportal.test_dated_edits import as_shown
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
    load_with_effects,
    review_and_confirm,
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


ROWS = "ban,circuit,service,installed,quantity,disconnected,effective\n"


def row(ban, quantity, *, disconnected="", effective=""):
    return f"{ban},C1,entrance_facility_ds3,2017-01-06,{quantity},{disconnected},{effective}\n"


def quantities(on):
    return {one.account.ban: one.on(day(on)).quantity for one in Circuit.objects.all()}


@pytest.mark.each_database
def test_a_correction_on_either_account_reaches_both_and_their_bills():
    load(circuits=ROWS + row("A-1", 1))
    assign("2017-03-06")
    bill_through("2017-04-05")
    bill_through("2017-04-05", "B-1")
    printed = load_with_effects(circuits=ROWS + row("B-1", 2))
    assert "is on A-1 too" in printed
    # Two months and an installation on the old account, and two months on the new.
    assert "$6,500.00" in printed
    assert "$6,000.00" in printed
    assert amounts(bill_through("2017-05-05"), "kind") == {"adjustment": 6500_00}
    load(circuits=ROWS + row("A-1", 3))
    assert quantities("2017-02-01") == {"A-1": 3, "B-1": 3}


def test_a_dated_change_follows_the_circuit_through_two_assignments():
    load(accounts="ban,ocn,carrier,acna,cics,bill_day,opened\nC-1,0049,Gamma,GAM,0333,5,2017-01-06")
    load(circuits=ROWS + row("A-1", 1))
    assign()
    assign("2017-06-01", "B-1", "C-1")
    load(circuits=ROWS + row("A-1", 2, effective="2017-03-06") + row("B-1", 5, effective="2017-05-01"))
    assert quantities("2017-03-06") == {"A-1": 2, "B-1": 2, "C-1": 2}
    assert quantities("2017-05-01") == {"A-1": 2, "B-1": 5, "C-1": 5}
    remove_version(CIRCUITS, account("C-1").circuits.get(), day("2017-03-06"))
    assert quantities("2017-03-06") == {"A-1": 1, "B-1": 1, "C-1": 1}


def test_a_file_cannot_give_one_circuit_two_ways_and_each_account_keeps_its_disconnection():
    load(circuits=ROWS + row("A-1", 1))
    assign()
    for rows in (row("A-1", 2) + row("B-1", 1), row("A-1", 1) + row("B-1", 2)):
        with pytest.raises(CommandError, match="is the same circuit with other values"):
            load(circuits=ROWS + rows)
    with pytest.raises(CommandError, match="Disconnect it there, or cancel the assignment"):
        load(circuits=ROWS + row("A-1", 1, disconnected="2017-03-21"))
    with pytest.raises(CommandError, match="in service on A-1 before Apr 1, 2017"):
        load(circuits=ROWS + row("B-1", 1).replace("2017-01-06", "2017-04-01"))
    load(circuits=ROWS + row("A-1", 2) + row("B-1", 2, disconnected="2017-07-01"))
    assert quantities("2017-02-01") == {"A-1": 2, "B-1": 2}
    assert [one.disconnected for one in Circuit.objects.all()] == [None, day("2017-07-01")]


def test_a_carrier_gives_notice_in_the_portal_and_staff_choose_the_account(time_machine):
    time_machine.move_to("2017-03-01 15:00 +0000")
    staff = signed_in(staff_user())
    carrier = signed_in(carrier_user())
    url = reverse("send-assignment", args=[account().pk])
    assert "Beta" not in carrier.get(url).text
    assert "has passed" in carrier.post(url, {"assignee": "Beta", "effective": "2017-02-28"}).text

    def send(effective):
        carrier.post(url, {"assignee": "Beta", "effective": effective})
        return ServiceAssignment.objects.get(state="waiting")

    carrier.post(reverse("withdraw-assignment", args=[send("2017-05-01").pk]))
    staff.post(reverse("decline-assignment", args=[send("2017-06-01").pk]), {"reason": "Unsigned"})
    assert "to Beta, effective Jun 1, 2017" in account().notices.get().words.paragraphs[0]
    assignment = send("2017-04-01")
    assert "due by Mar 16, 2017" in staff.get("/").text
    assert "Beta" in staff.get(reverse("assignments", args=[account().pk])).text
    with pytest.raises(Refusal, match="Choose another account"):
        acknowledge_assignment(assignment, today=MARCH)
    staff.post(reverse("acknowledge-assignment", args=[assignment.pk]), {"to_account": account("B-1").pk})
    assert account("B-1").routes.get().taken_over == day("2017-04-01")
    refused = carrier.post(reverse("withdraw-assignment", args=[assignment.pk]))
    assert "acknowledged already" in refused.text


def test_a_change_on_the_circuits_page_names_the_other_account_before_it_is_saved():
    load(circuits=ROWS + row("A-1", 1))
    assign()
    staff = signed_in(staff_user())
    url = reverse("setup-edit", args=["circuits", account().circuits.get().pk])
    form = as_shown(staff, url, quantity=4, when="date", effective="2017-03-06")
    shown, _ = review_and_confirm(staff, url, form)
    assert "is on B-1 too" in shown
    assert quantities("2017-04-01") == {"A-1": 4, "B-1": 4}
