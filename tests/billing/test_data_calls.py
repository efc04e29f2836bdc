"""Data calls from their file to the bill. Every price is made up."""

import csv
import io
import json
from datetime import timedelta

import openpyxl
import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import CommandError
from django.urls import reverse
from django.utils import timezone

from billing.bills.issue import issue_due_bills
from billing.bills.unbilled import usage_so_far
from billing.bills.void import void_bill
from billing.models import Rating
from billing.reports.past_unbilled import unbilled_as_of
from billing.reports.revenue import revenue
from circuits.assignments import acknowledge_assignment, cancel_assignment, record_assignment
from circuits.models import Circuit, ServiceAssignment, UsagePlan
from customers.models import Account, Role
from tariffs.models import Company
from tests.billing.money import dispute, uphold
from tests.billing.test_data_rating import RATES
from tests.snapshots import built_once
from tests.support import (
    SECOND_ACCOUNT,
    SMALL_COMPANY,
    account,
    amounts,
    bill_through,
    call,
    carrier_user,
    counts,
    day,
    headings,
    import_calls,
    import_file,
    load,
    load_with_effects,
    review_and_confirm,
    run,
    signed_in,
    staff_user,
)
from usage.dismissal import dismiss_held_calls, exclude_call, restore_dismissed_calls
from usage.held import held_groups
from usage.importer import import_file as import_received
from usage.inbox import inbox_of, receive_from_inboxes
from usage.models import DailyUsage, Import, Switch
from usage.rejects import first_rejects
from usage.release import release_held_calls
from usage.withdrawal import withdraw_file

pytestmark = [pytest.mark.django_db, pytest.mark.any_database]
HEADER = "circuit,start,seconds,called,packets,payer,public_dial\n"
# $0.09, and $0.61.
LOCAL = "S1,2017-01-10 10:00:00,125,603-875-0100,,,\n"
TOLL = "s1,2017-01-10T21:59:00Z,150,16032240100,,,\n"
PLANS = "ban,circuit,circuit_plan,local_prefixes,effective\n"


@built_once
def _set_up():
    load(**SMALL_COMPANY)
    Company.objects.update(late_daily_rate=0)
    free = dict.fromkeys(("switched_56", "webpath_dedicated", "isdn_basic", "isdn_primary"), 0)
    load(
        rates="tariff,element,effective,rate\n"
        + "".join(f"state,{name},2010-01-01,{rate}\n" for name, rate in (RATES | free).items()),
        circuits="""
        ban,circuit,service,installed
        A-1,S1,switched_56,2017-01-08
        A-1,W1,webpath_dedicated,2004-01-06
        A-1,B1,isdn_basic,2017-01-06""",
        usage_plans="""
        ban,circuit,circuit_plan,packet_plan,local_prefixes,numbers
        A-1,S1,,,603-875,
        A-1,W1,,transaction,,(603) 555-0111""",
    )


@pytest.fixture(autouse=True)
def _circuits(db, quick_pdfs):
    _set_up()


def send(*rows, header=HEADER):
    return headings(import_file(header + "".join(rows)))


def corrections(bill):
    return amounts(bill, "cause", kind="adjustment")


def downloaded(client, url):
    return list(csv.DictReader(io.StringIO(b"".join(client.get(url).streaming_content).decode("utf-8-sig"))))


def test_each_row_has_one_heading():
    rows = [
        LOCAL,
        "S1,1/10/2017 10:00:00 AM,125.0,6038750100,,sender,no\n",
        "S1,2017-01-10 15:00:00Z,125,6038750100,,,\n",
        "W1,2017-01-10 10:00:00,125,6038750100,,,\n",
        "W1,2017-01-10 10:00:00,0,6038750100,7,,\n",
        "S1,2017-01-10 11:00:00,0,6038750100,,,\n",
        "S1,2017-01-07 10:00:00,60,6038750100,,,\n",
        "S9,2017-01-10 10:00:00,60,6038750100,,,\n",
        ",2017-01-10 10:00:00,60,6038750100,,,\n",
        "W1,2017-01-10 10:00:00,60,6038750100,1.5,,\n",
        "W1,2017-01-10 10:00:00,60,6038750100,1,nobody,\n",
        "W1,,,6038750100,1,,\n",
        "W1,2017-01-10 10:00:00,60,6038750100,5.000,,\n",
    ]
    assert send(*rows) == counts(accepted=3, duplicate=2, skipped=1, held=2, rejected=5)
    assert [reject["reason"] for reject in first_rejects(Import.objects.get().tally.reading)] == [
        "circuit is empty",
        "packets “1.5” is not a count",
        "payer “nobody” is neither sender nor receiver",
        "it has packets, but no start",
        "packets “5.000” could be a decimal or thousands",
    ]
    assert {group.hold for group in held_groups(DailyUsage.objects.all())} == {"no_circuit", "not_in_service"}
    assert not DailyUsage.objects.accepted().exists()
    load(
        circuits="ban,circuit,service,installed\nA-1,S1,switched_56,2017-01-06\nA-1,S9,switched_56,2017-01-06"
    )
    assert Import.objects.get().counts.accepted == 5
    assert send(*rows) == counts(duplicate=7, skipped=1, rejected=5)


def test_a_header_that_lacks_a_column_is_told_which():
    with pytest.raises(CommandError, match="no column named called"):
        send("S1,2017-01-10 10:00:00,5\n", header="circuit,start,seconds\n")


@pytest.mark.each_database
def test_a_bill_shows_and_proves_its_data_calls_beside_access_minutes():
    import_calls(call(100))
    send(LOCAL, TOLL, "S1,2017-02-01 10:00:00,1,6038750100,,,\n")
    assert usage_so_far(account(), through=day("2017-02-02")).cents == 10_75
    assert [row.cents for row in unbilled_as_of(Account.objects.all(), day("2017-01-31"))] == [10_70]
    bill = bill_through("2017-02-05")
    assert amounts(bill, "kind") == {"usage": 10_00, "data_usage": 75}
    assert bill.minutes == 100

    client = signed_in(carrier_user())
    toll = bill.lines.get(element="switched_56_day_minute")
    assert "150 seconds ÷ 60 × $0.24" in client.get(reverse("bill-line", args=[bill.pk, toll.position])).text
    [listed] = downloaded(client, reverse("line-calls", args=[bill.pk, toll.position]))
    assert (listed["circuit"], listed["start"], listed["file_line"]) == ("S1", "2017-01-10 16:59:00", "3")
    workbook = b"".join(client.get(f"/bills/{bill.pk}/audit.xlsx").streaming_content)
    assert openpyxl.load_workbook(io.BytesIO(workbook), data_only=True)["Bill"]["B4"].value == 10.75
    assert "data_usage" in {line["kind"] for line in json.loads(run("export", "bills"))[0]["lines"]}
    rows = revenue(Account.objects.all(), bill.bill_date, bill.bill_date)
    minutes = {row.usage_month.month: row.cents for row in rows if row.element == "switched_56_local_minute"}
    assert minutes == {1: 6, 2: 2}
    assert sum(row.access_minutes for row in rows) == 100
    run("nightly", "--through", "2017-02-05")
    assert run("verify").count("agree.") == 4


def test_the_receiver_pays_where_the_call_says_so_and_large_packets_count_twice():
    load(**SECOND_ACCOUNT)
    load(
        circuits="ban,circuit,service,installed\nB-1,W2,webpath_dedicated,2004-01-06",
        usage_plans="ban,circuit,packet_plan\nB-1,W2,transaction",
    )
    rows = [
        "W1,2017-01-10 10:00:00,5,w2,7,receiver,,\n",
        "W1,2017-01-10 10:00:01,5,W2,10,sender,256,\n",
        ",2017-01-10 10:00:02,5,1-603-555-0111,23,receiver,128,\n",
        "W1,2017-01-10 10:00:03,5,W2,10,,,yes\n",
    ]
    header = "circuit,start,seconds,called,packets,payer,packet_octets,voice\n"
    assert send(*rows, header=header) == counts(accepted=3, skipped=1)
    assert [bill_through("2017-02-05", ban).total_cents for ban in ("A-1", "B-1")] == [20, 4]


def test_each_correction_names_its_cause():
    send(TOLL)
    assert bill_through("2017-02-05").total_cents == 61
    send(LOCAL)
    load(rates="tariff,element,effective,rate\nstate,switched_56_day_minute,2010-01-01,0.48")
    load(usage_plans=PLANS + "A-1,S1,,603-875 603-224,")
    assert corrections(bill_through("2017-03-05")) == {"calls": 9, "rates": 60, "circuits": 9 - 1_21}

    late = Import.objects.latest("pk")
    excluded = exclude_call(late, 2, reason="A test call", now=timezone.now())
    assert corrections(bill_through("2017-04-05")) == {"calls": -9}
    restore_dismissed_calls(excluded, now=timezone.now())
    assert corrections(bill_through("2017-05-05")) == {"calls": 9}
    withdraw_file(late, reason="Wrong")
    bill = bill_through("2017-06-05")
    assert corrections(bill) == {"calls": -9}
    [listed] = downloaded(signed_in(carrier_user()), reverse("line-calls", args=[bill.pk, 1]))
    assert listed["called"] == "6032240100"


def test_a_change_from_a_date_leaves_earlier_periods_unrated():
    send(TOLL, TOLL.replace("01-10", "02-07"), TOLL.replace("01-10", "02-14"))
    bill_through("2017-02-05")
    load(
        usage_plans=PLANS + "A-1,S1,,603-224,2017-02-10",
        rates="tariff,element,effective,rate\nstate,switched_56_local_setup,2017-02-06,0.13",
    )
    assert bill_through("2017-03-05").total_cents == 61 + 19
    assert Rating.objects.count() == 2


def test_a_period_with_no_data_calls_does_not_look_changed():
    import_calls(call(1))
    bill_through("2017-02-05")
    load(
        usage_plans=PLANS + "A-1,S1,,603-224,\nA-1,B1,centrex,603-224,",
        rates="tariff,element,effective,rate\nstate,switched_56_local_setup,2010-01-01,0.13",
    )
    bill_through("2017-03-05")
    assert Rating.objects.count() == 2


def test_a_package_is_billed_ahead_and_a_missing_plan_holds_the_bill():
    send("B1,2017-01-10 10:00:00,77400,8750100,,,\n")
    held = issue_due_bills(account(), through=day("2017-02-05")).holdup
    assert "Add a usage plan for circuit B1" in str(vars(held))
    load(usage_plans=PLANS + "A-1,B1,package_20,603-875,")
    bill = bill_through("2017-02-05")
    assert amounts(bill, "kind") == {"monthly": 30_00, "data_usage": 1_80}
    void_bill(bill, reason="A test", today=day("2017-02-06"))
    assert bill_through("2017-02-05").total_cents == 31_80
    assert "A-1: −$10.00 on 1 bill" in load_with_effects(usage_plans=PLANS + "A-1,B1,measured,,2017-02-16")
    assert corrections(bill_through("2017-03-05")) == {"circuits": -10_00}


def test_late_calls_on_a_circuit_entered_late_are_apart_from_its_package():
    send("B2,2017-01-10 10:00:00,77400,8750100,,,\n")
    bill_through("2017-02-05")
    load(
        circuits="ban,circuit,service,installed\nA-1,B2,isdn_basic,2017-01-06",
        usage_plans=PLANS + "A-1,B2,package_20,603-875,",
    )
    assert corrections(bill_through("2017-03-05")) == {"calls": 1_80, "circuits": 30_00}


def test_a_disputed_rate_is_credited_once():
    send(TOLL)
    bill = bill_through("2017-02-05")
    uphold(dispute(bill, 0.30, "2017-02-06", position=2), 0.30, "2017-02-07", cause="rates")
    load(rates="tariff,element,effective,rate\nstate,switched_56_day_minute,2010-01-01,0.12")
    assert bill_through("2017-03-05").total_cents == -30


def test_calls_and_the_plan_follow_an_assignment_and_its_cancellation():
    load(accounts=SECOND_ACCOUNT["accounts"])
    send(LOCAL, TOLL.replace("01-10", "01-24"))
    today = day("2017-01-09")
    assignment = ServiceAssignment(
        account=account(), to_account=account("B-1"), noticed=today, effective=day("2017-01-24")
    )
    acknowledge_assignment(record_assignment(assignment, today=today), today=today)
    release_held_calls()
    assert [usage_so_far(account(ban), through=day("2017-02-05")).cents for ban in ("A-1", "B-1")] == [9, 61]
    cancel_assignment(assignment, reason="The sale fell through", today=day("2017-01-25"))
    release_held_calls()
    assert bill_through("2017-02-05").total_cents == 70


def test_calls_stay_with_a_renamed_circuit_and_are_held_without_one():
    send(TOLL)
    Circuit.objects.filter(code="S1").update(code="S-1")
    release_held_calls()
    assert bill_through("2017-02-05").total_cents == 61
    Circuit.objects.filter(code="S-1").delete()
    release_held_calls()
    assert corrections(bill_through("2017-03-05")) == {"calls": -61}
    dismiss_held_calls(DailyUsage.objects.all(), reason="Not ours", now=timezone.now())
    assert Import.objects.get().tally.dismissed == 1


def test_an_id_on_two_accounts_is_held_and_days_billed_elsewhere_are_skipped():
    load(
        accounts="ban,ocn,carrier,acna,cics,bill_day,opened,billing_from\n"
        "B-1,0049,Beta Voice,BET,0222,5,2016-01-06,2017-01-06",
        circuits="ban,circuit,service,installed\nB-1,S1,switched_56,2016-01-06",
    )
    assert send(LOCAL, LOCAL.replace("2017", "2016")) == counts(held=1, skipped=1)


@pytest.mark.parametrize("kind", ["asterisk", "baf"])
def test_any_switchs_inbox_takes_the_file(kind):
    load(switches=f"name,format,time_zone,end_office\nmain,{kind},America/Chicago,HOSTNHXADS0")
    inbox = inbox_of(Switch.objects.get())
    inbox.mkdir(parents=True, exist_ok=True)
    (inbox / "data.csv").write_text(HEADER + LOCAL)
    receive_from_inboxes(now=timezone.now() + timedelta(hours=1))
    (inbox / "data.csv").unlink()
    assert import_received(Import.objects.get()).counts.accepted == 1
    assert DailyUsage.objects.values_list("hour", "end_office").get() == (11, "")


def test_one_companys_upload_neither_bills_nor_blocks_anothers_calls(django_capture_on_commit_callbacks):
    load(
        companies=SMALL_COMPANY["companies"].replace("0049,Test", "5113,Other"),
        accounts="ban,ocn,carrier,acna,cics,bill_day,opened\nC-1,5113,Gamma,GAM,0333,5,2017-01-06",
        circuits="ban,circuit,service,installed\nC-1,S7,switched_56,2017-01-06",
    )
    content = HEADER + LOCAL + LOCAL.replace("S1", "S7")
    clerk = signed_in(staff_user(Role.BILLING, "0049"))
    with django_capture_on_commit_callbacks(execute=True):
        upload = SimpleUploadedFile("data.csv", content.encode())
        clerk.post(
            reverse("upload-calls"), {"uploads": upload, "company": Company.objects.get(ocn="0049").pk}
        )
    first = Import.objects.get()
    assert (first.counts.accepted, first.counts.held) == (1, 1)
    assert clerk.get(first.get_absolute_url()).status_code == 200
    assert clerk.get(reverse("import-original", args=[first.pk])).status_code == 403
    assert headings(import_file(content)) == counts(accepted=1, duplicate=1)
    assert DailyUsage.objects.accepted_of_any_kind().count() == 2


def test_a_primary_customer_who_buys_the_list_sees_each_stations_calls():
    load(circuits="ban,circuit,service,installed\nA-1,P1,isdn_primary,2017-01-06")
    rows = [f"P1,2017-01-{number} 10:00:00,61,6038750100,{4000 - number}\n" for number in (10, 20, 21)]
    send(*rows, header="circuit,start,seconds,called,station\n")
    client = signed_in(carrier_user())
    url = reverse("station-calls", args=[Circuit.objects.get(code="P1").pk]) + "?month=2017-01"
    assert client.get(url).status_code == 404
    load(circuits="ban,circuit,service,installed\nA-1,LIST,isdn_primary_station_detail,2017-01-15")
    assert [row["Station"] for row in downloaded(client, url + "&export=csv")] == ["3979", "3980"]


@pytest.mark.parametrize(
    ("row", "fault"),
    [
        ("A-1,S9,,", "has no circuit “S9”"),
        ("A-1,S1,package_20,", "Switched 56 has no such plan. It has: measured"),
        ("A-1,W1,,", "needs one of: packet, minute, transaction"),
        ("A-1,P1,option_2,", "Give the allowance"),
        ("A-1,T1,,", "bears no data calls"),
    ],
)
def test_a_plan_must_fit_its_circuit(row, fault):
    with pytest.raises(CommandError, match=fault):
        load(
            circuits="ban,circuit,service,installed\nA-1,P1,isdn_primary,2017-01-06\n"
            "A-1,T1,entrance_facility_ds1,2017-01-06",
            usage_plans="ban,circuit,circuit_plan,packet_plan\n" + row,
        )


def test_staff_add_and_change_a_plan_on_its_page():
    client = signed_in(staff_user())
    typed = {"account": "A-1", "code": "b1", "circuit_plan": "centrex", "local_prefixes": "603875"}
    assert client.post(reverse("setup-add", args=["usage_plans"]), typed).status_code == 302
    plan = UsagePlan.objects.get(circuit__code="B1")
    url = reverse("setup-edit", args=["usage_plans", plan.pk])
    assert 'value="B1"' in client.get(url).text
    assert "603-875" in client.get(plan.circuit.get_absolute_url()).text
    typed |= {"circuit_plan": "package_20", "when": "date", "effective": "2017-03-01"}
    review_and_confirm(client, url, typed)
    plan.refresh_from_db()
    assert (plan.circuit_plan, plan.on(day("2017-03-01")).circuit_plan) == ("centrex", "package_20")
    assert "$15.00 a month" in client.get(plan.circuit.get_absolute_url()).text
    assert "Usage plans" in client.get(reverse("setup")).text
    Circuit.objects.all().delete()
    assert "Usage plans" not in client.get(reverse("setup")).text
