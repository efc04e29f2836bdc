"""An account that another system has billed for years."""

from datetime import UTC, datetime, timedelta

import pytest
from django.core.management import CommandError
from django.urls import reverse
from django.utils import timezone

from accessportal.verify import bills_against_the_ledger, calls_against_sums, sums_against_bills
from billing.bills.issue import issue_due_bills
from billing.bills.void import void_bill
from billing.models import Bill, PendingBill
from billing.views.circuits import credit_for_outage
from circuits.models import Outage
from common.errors import Refusal
from common.models import Activity
from customers.setup_files import ACCOUNTS
from factors.lookups import history_of
from factors.reminders import is_missing
from tests.support import (
    SMALL_COMPANY,
    account,
    amounts,
    bill_through,
    call,
    counts,
    day,
    headings,
    import_calls,
    load,
    run,
    signed_in,
    staff_user,
)
from usage.dismissal import dismiss_held_calls, restore_dismissed_calls
from usage.models import DailyUsage, Import
from usage.withdrawal import withdraw_file

pytestmark = [pytest.mark.any_database, pytest.mark.usefixtures("company", "quick_pdfs")]

CIRCUIT = {
    "rates": """
        tariff,element,effective,rate
        state,webpath,2010-01-01,300
        state,webpath_installation,2010-01-01,500""",
    "circuits": "ban,circuit,service,installed\nA-1,T1,webpath,2010-03-15",
}


def accounts_file(**columns):
    cells = {"ban": "A-1", "ocn": "0049", "carrier": "Alpha Long Distance", "acna": "ALP", "cics": "0288"}
    cells |= {"bill_day": "last", "opened": "2004-06-01", **columns}
    return f"{','.join(cells)}\n{','.join(cells.values())}"


def move_in(billing_from="2017-02-01", **columns):
    return load(accounts=accounts_file(billing_from=billing_from, **columns))


def on(when, minutes=1000, **fields):
    return call(minutes, start=f"{when} 12:00:00", **fields)


def file_counts():
    return [headings(source.counts.as_json()) for source in Import.objects.order_by("pk")]


def monthly(bill):
    lines = bill.lines.filter(kind="monthly")
    return [(str(line.first_day), str(line.last_day), line.amount_cents) for line in lines]


def faults():
    return [*calls_against_sums(), *sums_against_bills(), *bills_against_the_ledger()]


@pytest.mark.each_database
def test_the_first_bill_has_februarys_usage_and_marchs_circuit_and_then_its_days_are_settled():
    move_in(monthly_billed_through="2017-02-28")
    load(**CIRCUIT)
    imported = import_calls(on("2017-01-31"), on("2017-02-01"), on("2017-02-28"), on("2017-03-01", 10))
    assert headings(imported) == counts(skipped=1, accepted=3)

    bill = bill_through("2017-02-28")
    assert (bill.first_day, bill.bill_date) == (day("2017-02-01"), day("2017-02-28"))
    assert bill.due_date == day("2017-03-31")
    assert amounts(bill, "kind") == {"usage": 200_00, "monthly": 300_00}
    assert monthly(bill) == [("2017-03-01", "2017-03-31", 300_00)]

    entries = Activity.objects.count()
    assert "1 unchanged" in move_in(monthly_billed_through="2017-02-28")
    assert "1 unchanged" in load(accounts=accounts_file())
    assert Activity.objects.count() == entries
    for moved in ("2017-01-01", "2017-02-02", ""):
        with pytest.raises(CommandError, match=r"column billing_from: This cannot change .* A-1-0001"):
            move_in(moved)
    with pytest.raises(CommandError, match="column monthly_billed_through: This cannot change"):
        move_in(monthly_billed_through="2017-01-31")

    # A late file corrects February, and its January call stays with the other system.
    move_in(opened="2005-01-01")
    import_calls(on("2017-01-15"), on("2017-02-15", 50))
    march = bill_through("2017-03-31")
    assert amounts(march, "kind") == {"usage": 1_00, "monthly": 300_00, "adjustment": 5_00}
    assert monthly(march) == [("2017-04-01", "2017-04-30", 300_00)]

    for issued in (march, bill):
        void_bill(issued, reason="Started a month late", today=day("2017-04-01"))
    move_in("2017-01-01", opened="2005-01-01")
    assert amounts(bill_through("2017-01-31"), "kind") == {"usage": 200_00}
    assert faults() == []


@pytest.mark.each_database
def test_calls_billed_elsewhere_are_skipped_kept_once_and_follow_billing_from():
    move_in()
    before_opening, no_route = on("2004-05-31"), on("2017-01-05", trunk_group="7")
    calls = [before_opening, no_route, on("2017-01-20"), on("2017-02-10")]
    assert headings(import_calls(*calls)) == counts(held=1, skipped=2, accepted=1)
    assert headings(import_calls(*reversed(calls))) == counts(skipped=2, duplicate=2)
    assert DailyUsage.objects.held().count() == 1

    move_in("2017-01-01")
    assert file_counts() == [counts(held=2, accepted=2), counts(duplicate=4)]
    move_in("2017-03-01")
    assert file_counts() == [counts(held=1, skipped=3), counts(skipped=3, duplicate=1)]
    assert faults() == []

    dismissal = dismiss_held_calls(DailyUsage.objects.all(), reason="Too old", now=timezone.now())
    assert dismissal.parts.get().calls == 1
    assert faults() == []
    restore_dismissed_calls(dismissal, now=timezone.now())
    first, second = Import.objects.order_by("pk")
    withdraw_file(first, reason="Sent twice")
    assert file_counts()[1] == counts(held=1, skipped=3)
    client = signed_in(staff_user())
    assert "3 billed by another system" in client.get(second.get_absolute_url()).text
    assert [row.skipped for row in client.get(reverse("imports")).context["table"].data] == [3, 3]

    move_in("2017-01-10")
    assert amounts(bill_through("2017-01-31"), "kind") == {"usage": 100_00}
    assert faults() == []


def test_nothing_that_happened_before_billing_from_is_billed_but_a_minimum_runs_from_its_true_date():
    move_in()
    report = load(
        rates="""
            tariff,element,effective,rate
            state,fastdata_1544,2010-01-01,300
            state,fastdata_1544_installation,2010-01-01,500
            state,pic_change,2010-01-01,5""",
        circuits="""
            ban,circuit,service,installed,disconnected,miles
            A-1,GONE,fastdata_1544,2017-01-01,2017-01-20,0
            A-1,LEAVES,fastdata_1544,2017-01-01,2017-03-01,0""",
        one_time_charges="ban,charge,day,quantity,reference\nA-1,pic_change,2017-01-31,1,Old",
    )
    assert "a charge of Jan 31, 2017 will be on no bill" in report
    noon = datetime(2017, 1, 10, 17, tzinfo=UTC)
    outage = account().outages.create(
        circuit=account().circuits.get(code="LEAVES"),
        began_at=noon,
        restored_at=noon + timedelta(days=3),
        claimed=noon.date(),
        cause=Outage.Cause.COMPANY,
    )
    assert credit_for_outage(outage).cents == 0
    assert amounts(bill_through("2017-02-28"), "kind") == {"monthly": 300_00}
    # Two of the three months of its minimum were served, one of them under the other system.
    assert amounts(bill_through("2017-03-31"), "kind") == {"one_time": 300_00}


@pytest.mark.parametrize(
    ("columns", "bills"),
    [
        # Each whole month is one month's charge, however many days it and the month before it have.
        ({}, [["02-01 02-28 300", "03-01 03-31 300"], ["04-01 04-30 300"], ["05-01 05-31 300"]]),
        ({"federal": "yes"}, [["02-01 02-28 300"], ["03-01 03-31 300"], ["04-01 04-30 300"]]),
        ({"monthly_billed_through": "2017-02-13"}, [["02-14 02-28 150", "03-01 03-31 300"]]),
        ({"monthly_billed_through": "2017-04-15"}, [[], ["04-16 04-30 150"], ["05-01 05-31 300"]]),
        (
            {"monthly_billed_through": "2016-12-31", "federal": "yes"},
            [["01-01 01-31 300", "02-01 02-28 300"]],
        ),
    ],
)
def test_monthly_charges_begin_where_the_other_system_left_off(columns, bills):
    move_in(**columns)
    load(**CIRCUIT)
    for bill_date, expected in zip(("2017-02-28", "2017-03-31", "2017-04-30"), bills, strict=False):
        spans = monthly(bill_through(bill_date))
        assert [f"{first[5:]} {last[5:]} {cents // 100}" for first, last, cents in spans] == expected


def test_a_first_bill_past_the_back_billing_limit_is_held_until_billing_from_is_given():
    load(accounts=accounts_file())
    with pytest.raises(CommandError, match="billing_from"):
        run("nightly", "--through", "2017-02-28")
    with pytest.raises(CommandError, match="billing_from"):
        run("approve_bills", "--ban", "A-1")
    # Nor can a draft that was already waiting be approved.
    PendingBill.objects.update(total_cents=0, gaps=[])
    with pytest.raises(CommandError, match="billing_from"):
        run("approve_bills")
    client = signed_in(staff_user())
    assert "Approve and issue" not in client.get(reverse("draft", args=[account().pk])).text
    assert not Bill.objects.exists()

    url = reverse("setup-edit", args=["accounts", account().pk])
    form = client.get(url).context["form"]
    typed = {field.name: field.value() for field in form if field.value() not in (None, False)}
    assert typed["bill_day"] == "last"
    typed["billing_from"] = "2017-02-01"
    review = client.post(url, typed)
    if review.status_code == 200:
        client.post(url, {**typed, "confirm": review.context["seal"]})
    assert not PendingBill.objects.exists()
    assert bill_through("2017-02-28").first_day == day("2017-02-01")


def test_a_first_bill_warns_of_days_that_the_other_system_may_have_billed():
    load(companies=SMALL_COMPANY["companies"].replace("automatic", "on_warning"))
    move_in(monthly_billed_through="2017-02-28")
    load(
        rates=CIRCUIT["rates"],
        circuits="ban,circuit,service,installed\nA-1,T1,webpath,2017-02-10",
        opening_items="ban,invoice,bill_date,due_date,amount\nA-1,OLD-2,2017-02-28,2017-03-31,10",
    )
    warnings = " ".join(issue_due_bills(account(), through=day("2017-03-30")).holdup.warnings)
    assert "Circuit T1 was installed on Feb 10, 2017" in warnings
    assert "invoice OLD-2" in warnings
    assert "is due as well" not in warnings
    warnings = " ".join(issue_due_bills(account(), through=day("2017-03-31")).holdup.warnings)
    assert "a later one, of Mar 31, 2017, is due as well" in warnings

    client = signed_in(staff_user())
    seal = client.get(reverse("draft", args=[account().pk])).context["seal"]
    client.post(reverse("approve-draft", args=[account().pk]), {"seal": seal})
    assert Bill.objects.count() == 1
    assert "is due as well" not in " ".join(PendingBill.objects.get().warnings)


def test_dates_that_disagree_and_deliveries_that_cannot_arrive_are_refused():
    for columns, message in [
        ({"billing_from": "2004-05-31"}, "billing_from: This is before the account opened"),
        ({"monthly_billed_through": "2004-05-30"}, "monthly_billed_through: This is before the account"),
        ({"monthly_billed_through": "2007-02-28"}, "monthly_billed_through: .* Check the year"),
        ({"bill_day": "31"}, "bill_day: .* the word last"),
        ({"billing_email": "ap@alp.example ap"}, "billing_email: “ap” is not an email address"),
        ({"delivery": "email"}, "billing_email: Bills by email need an address"),
        ({"delivery": "paper"}, "address: Paper bills need a mailing address"),
    ]:
        with pytest.raises(CommandError, match=f"line 2, column {message}"):
            move_in(**columns)
    pasted = '"\u200bap@alp.example; <b@alp.example>,AP@alp.example"'
    report = move_in(monthly_billed_through="2017-12-31", delivery="Email", billing_email=pasted)
    assert "Check both dates" in report
    assert "for all days after Dec 31, 2017" in move_in("2018-02-01")
    assert account().billing_email == "ap@alp.example b@alp.example"


@pytest.mark.each_database
def test_billing_from_cannot_move_under_a_bill_issued_since_the_form_was_checked():
    move_in()
    header, row = accounts_file(billing_from="2017-01-01").split("\n")
    form = ACCOUNTS.bound_form(dict(zip(header.split(","), row.split(","), strict=True)), instance=account())
    assert form.is_valid()
    bill_through("2017-02-28")
    with pytest.raises(Refusal, match="billing_from: This cannot change"):
        form.save()


def test_no_filing_is_missing_from_before_billing_from_and_earlier_ones_still_count():
    move_in()
    load(
        factors="""
            ban,factor,direction,percent,received
            A-1,pvuc,originating,10,2016-07-05
            A-1,pvuc,originating,40,2017-01-05"""
    )
    assert not is_missing(account(), day("2017-01-10"))
    assert is_missing(account(), day("2017-04-10"))
    history = history_of(account())
    assert history.previous(history.reports[-1]).percent == 10
    board = signed_in(staff_user()).get(reverse("filing-board")).text
    assert "2017" in board
    assert "2016" not in board
