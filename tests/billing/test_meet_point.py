"""One bill for two companies. On 10,000 minutes the partner's share is $12 + $20 + $40, and ours $1,028.56."""

import io
import json
from collections import Counter
from decimal import Decimal

import openpyxl
import pytest
import time_machine
from django.urls import reverse

from accessportal.verify import bills_against_the_ledger, sums_against_bills
from billing.bills.issue import issue_due_bills
from billing.bills.meet_point_notices import tell_method
from billing.bills.void import void_bill
from billing.disputes.limits import left_undisputed
from billing.documents.invoice import Invoice
from billing.documents.workbook import audit_workbook
from billing.reports.past_unbilled import unbilled_as_of
from billing.reports.revenue import revenue
from billing.reports.revenue_totals import reconcile
from correspondence.models import Notice
from customers.models import Account, Route
from tariffs.models import Company
from tests.accessportal.page_forms import filled
from tests.billing.meet_point import FACILITY, TERMINATION, exported, load_meet_point, terminate
from tests.billing.money import become_hollis, dispute, uphold
from tests.snapshots import built_once
from tests.support import (
    account,
    amounts,
    bill_through,
    carrier_user,
    counts,
    day,
    headings,
    load,
    load_with_effects,
    review_and_confirm,
    run,
    signed_in,
    staff_user,
)

pytestmark = [pytest.mark.any_database, pytest.mark.usefixtures("company", "quick_pdfs")]
YEAR = (day("2017-01-01"), day("2017-12-31"))


@pytest.fixture
@built_once
def single_bill(company):
    load_meet_point("single")
    terminate()
    return bill_through("2017-02-05")


def change(effective, **cells):
    return load(
        routes=f"ban,trunk_group,effective,{','.join(cells)}\nA-1,101,{effective},{','.join(cells.values())}"
    )


def journaled(**dates):
    credits = Counter()
    for row in exported("journal", **dates):
        credits[row["purpose"]] += Decimal(row["credit"]) - Decimal(row["debit"])
    return credits


def check_books(*, owed, earned):
    """The statement, the journal and revenue agree."""
    assert sum(Decimal(row["amount"]) for row in exported("partners")) == Decimal(owed)
    assert journaled()["partners"] == Decimal(owed)
    earned_rows = [row for row in exported("revenue") if row["purpose"] != "late"]
    assert sum(Decimal(row["amount"]) for row in earned_rows) == Decimal(earned)
    accounts = Account.objects.all()
    assert not any(row.unexplained for row in reconcile(revenue(accounts, *YEAR), accounts, *YEAR))
    assert [*sums_against_bills(), *bills_against_the_ledger()] == []


def corrections(through):
    return amounts(bill_through(through), "cause", "ocn", "element", kind="adjustment")


@pytest.mark.parametrize(
    ("method", "expected"),
    [
        ("multiple", {("", FACILITY): 18_56, ("", TERMINATION): 10_00}),
        ("single_tariff", {("", FACILITY): 46_40, ("", TERMINATION): 20_00, ("", "tandem_switching"): 30_00}),
    ],
)
def test_methods_with_one_tariff(method, expected):
    load_meet_point(method, companies=None)
    terminate()
    assert amounts(bill_through("2017-02-05"), "ocn", "element") == {
        ("", "local_switching"): 1000_00,
        **expected,
    }
    assert exported("partners") == []


@pytest.mark.each_database
def test_a_single_bill_prices_each_share_from_its_own_tariff(single_bill):
    assert amounts(single_bill, "ocn", "element") == {
        ("0049", "local_switching"): 1000_00,
        ("0049", FACILITY): 18_56,
        ("0049", TERMINATION): 10_00,
        ("5113", FACILITY): 12_00,
        ("5113", TERMINATION): 20_00,
        ("5113", "tandem_switching"): 40_00,
    }
    check_books(owed="72.00", earned="1028.56")
    assert [row["minutes"] for row in exported("revenue") if row["element"] == FACILITY] == ["10000"]


def test_every_form_of_the_bill_names_the_company(single_bill):
    (bill,) = json.loads(run("export", "bills"))
    assert [line["ocn"] for line in bill["lines"]] == ["0049"] * 3 + ["5113"] * 3
    usage = openpyxl.load_workbook(io.BytesIO(audit_workbook(Invoice.of(single_bill))))["Usage"]
    assert [cell.value for cell in usage["P"]] == ["OCN", *["0049"] * 3, *["5113"] * 3]
    assert [usage["J3"].value, usage["J5"].value] == ["=Miles!F2*Miles!G2/100", "=Miles!F3*Miles!G3/100"]
    client = signed_in(carrier_user())
    assert "Partner Telephone" in client.get(single_bill.get_absolute_url()).text
    assert "20 × 60% = 12." in client.get(f"{single_bill.get_absolute_url()}lines/4/").text
    staff = signed_in(staff_user())
    assert "Owed to partners" in staff.get("/month-end/").text
    assert "$72.00" in staff.get("/month-end/partners/?first=2017-02-01&last=2017-02-28").text


def test_a_company_with_no_single_bill_sees_nothing_of_it():
    staff = signed_in(staff_user())
    assert "Owed to partners" not in staff.get("/month-end/").text
    assert "meet-point" not in staff.get(account().get_absolute_url()).text
    edit = f"/setup/routes/{Route.objects.get().pk}/"
    assert "eet-point billing" not in staff.get(edit).text
    assert "Meet-point billing" in staff.get(f"{edit}?all_fields=yes").text


def test_the_method_is_entered_on_the_routes_page():
    edit = f"/setup/routes/{Route.objects.get().pk}/?all_fields=yes"
    data = {"account": "A-1", "trunk_group": "101", "transport": "direct", "meet_point": "single"}
    review_and_confirm(signed_in(staff_user()), edit, {**data, "when": "date", "effective": "2017-06-01"})
    route = Route.objects.get()
    assert [route.on(day(one)).meet_point for one in ("2017-05-31", "2017-06-01")] == ["multiple", "single"]


@pytest.mark.parametrize("method", ["multiple", "single"])
def test_an_edit_or_an_old_file_leaves_the_columns_that_it_does_not_show(method):
    load_meet_point(method)
    load(routes="ban,trunk_group,transport,first_switch\nA-1,101,direct_to_tandem,PRTNNHXA01T")
    staff = signed_in(staff_user())
    edit = f"/setup/routes/{Route.objects.get().pk}/"
    typed = {"transport": "direct", "when": "date", "effective": "2017-06-01"}
    review_and_confirm(staff, edit, filled(staff.get(edit), typed))
    route = Route.objects.get()
    assert (route.meet_point, route.versions.get().given) == (method, ["transport"])
    assert "WATS" not in staff.get(edit).text
    first = reverse("setup-first-version", args=["routes", route.pk])
    review_and_confirm(staff, first, filled(staff.get(first), {"transport": "fga"}))
    assert Route.objects.values_list("transport", "meet_point", "billed_by_partner").get() == (
        "fga",
        method,
        False,
    )


def test_a_change_of_method_or_of_a_partners_rate_or_percentage_starts_a_stretch():
    load_meet_point("multiple")
    change("2017-01-15", meet_point="single")
    load(
        rates=f"tariff,element,effective,rate\ntheirs,{FACILITY},2017-01-12,0.0002\ntheirs,{FACILITY},2017-01-20,0.0003",
        billing_percentages="ocn,from_clli,to_clli,percent,effective\n5113,HOSTNHXADS0,PRTNNHXA01T,50,2017-01-25",
    )
    for date in ("10", "13", "16", "21", "26"):
        terminate(on=f"2017-01-{date}")
    billed = issue_due_bills(account(), through=day("2017-02-05"))
    lines = billed.bills[0].lines.filter(element=FACILITY)
    assert [(line.first_day.day, line.ocn, line.amount_cents) for line in lines] == [
        (6, "", 37_12),
        *[(15, "0049", 18_56), (15, "5113", 24_00)],
        *[(20, "0049", 18_56), (20, "5113", 36_00)],
        *[(25, "0049", 18_56), (25, "5113", 30_00)],
    ]
    assert "add up to 90%, not 100%" in " ".join(billed.warnings["A-1-0001"])


def test_corrections_to_a_partners_share_keep_their_causes_and_stay_out_of_revenue(single_bill):
    effects = load_with_effects(rates=f"tariff,element,effective,rate\ntheirs,{FACILITY},2010-01-01,0.0002")
    assert "$12.00" in effects
    load(billing_percentages="ocn,from_clli,to_clli,percent\n5113,HOSTNHXADS0,PRTNNHXA01T,50")
    assert corrections("2017-03-05") == {
        ("routes", "5113", FACILITY): -2_00,
        ("rates", "5113", FACILITY): 10_00,
    }
    check_books(owed="80.00", earned="1028.56")
    assert corrections("2017-04-05") == {}


def test_a_method_that_was_always_wrong_is_corrected_both_ways(single_bill):
    load_meet_point("multiple")
    terminate(on="2017-01-11")
    found = corrections("2017-03-05")
    assert found["calls", "5113", FACILITY] == 12_00
    assert {key: cents for key, cents in found.items() if key[0] != "calls"} == {
        ("routes", "5113", FACILITY): -24_00,
        ("routes", "5113", TERMINATION): -40_00,
        ("routes", "5113", "tandem_switching"): -80_00,
    }
    check_books(owed="0", earned="2057.12")
    load_meet_point("single")
    assert {cause for cause, _, _ in corrections("2017-04-05")} == {"routes"}
    check_books(owed="144.00", earned="2057.12")


def test_correcting_a_partners_ocn_changes_no_charge(single_bill):
    partner = Company.objects.get(ocn="5113")
    row = {
        "ocn": "5114",
        "name": partner.name,
        "state": "NH",
        "time_zone": "America/New_York",
        "rules": "union",
    }
    row |= {"intrastate_tariff": "theirs", "interstate_tariff": "federal"}
    assert signed_in(staff_user()).post(f"/setup/companies/{partner.pk}/", row).status_code == 302
    terminate(on="2017-01-11")
    found = corrections("2017-03-05")
    assert {cause for cause, _, _ in found} == {"calls"}
    assert sum(found.values()) == 1100_56
    assert {row["partner_ocn"] for row in exported("partners")} == {"5114"}


@pytest.mark.each_database
def test_a_disputes_credit_comes_from_the_partner_once(single_bill):
    uphold(dispute(single_bill, 6, "2017-02-10", position=4), 6, "2017-02-12", cause="rates")
    uphold(dispute(single_bill, 5, "2017-02-10", position=2), 5, "2017-02-12")
    load(rates=f"tariff,element,effective,rate\ntheirs,{FACILITY},2010-01-01,0.00005")
    bill_through("2017-03-05")
    assert journaled()["credits"] == -5
    check_books(owed="66.00", earned="1023.56")


def test_the_revenue_chart_leaves_out_the_partners_usage_corrections_and_credits(single_bill):
    def charted(user):
        return signed_in(user).get(reverse("home")).context["charts"][0].series

    uphold(dispute(single_bill, 6, "2017-02-10", position=5), 6, "2017-02-12")
    uphold(dispute(single_bill, 5, "2017-02-10", position=2), 5, "2017-02-12")
    load(rates=f"tariff,element,effective,rate\ntheirs,{FACILITY},2010-01-01,0.0002")
    bill_through("2017-03-05")
    with time_machine.travel("2017-03-06 16:00 +0000"):
        assert charted(staff_user()) == {"Usage": [1028_56, 0], "Everything else": [0, -5_00]}
        assert charted(carrier_user()) == {"Usage": [1100_56, 0], "Everything else": [0, 1_00]}


def test_the_statement_stays_in_the_menu_once_the_method_is_corrected(single_bill):
    load_meet_point("multiple")
    assert "Owed to partners" in signed_in(staff_user()).get("/month-end/").text


def test_a_partners_outage_credit_that_is_taken_back_can_be_disputed():
    def load_outage(restored):
        load(
            assumed_outages="ban,trunk_group,end_office,began,restored,cause\n"
            f"A-1,101,HOSTNHXADS0,2017-01-10,{restored},company"
        )

    load_meet_point("single")
    load(
        factors="ban,factor,direction,percent,received\nA-1,piu,terminating,0,2017-01-06",
        assumed_minutes="ban,trunk_group,end_office,first_day,terminating_minutes\n"
        "A-1,101,HOSTNHXADS0,2017-01-06,10000",
    )
    load_outage("2017-01-13")
    bill_through("2017-02-05")
    assert [row["amount"] for row in exported("partners") if row["kind"] == "outage_credit"] == ["-7.20"]
    load_outage("2017-01-11")
    bill = bill_through("2017-03-05")
    taken_back = bill.lines.get(kind="adjustment", ocn="5113")
    assert left_undisputed(taken_back) == 4_80
    uphold(dispute(bill, 4.8, "2017-03-10", taken_back.position), 4.8, "2017-03-12")
    assert left_undisputed(taken_back) == 0
    bill_through("2017-04-05")
    # Three months each. The partner bears 3/30 of a month again, and the company 1/30.
    check_books(owed="208.80", earned="3051.39")


def test_a_void_bill_is_taken_back_after_its_closed_month(single_bill):
    run("close_month", "0049", "2017-02")
    void_bill(single_bill, reason="Wrong", today=day("2017-03-02"))
    assert {row["kind"] for row in exported("partners", last="2017-02-28")} == {"usage"}
    assert journaled(last="2017-02-28")["partners"] == 72
    assert sum(Decimal(row["amount"]) for row in exported("partners", first="2017-03-01")) == -72


def test_unbilled_revenue_leaves_out_the_partners_share(single_bill):
    (row,) = unbilled_as_of(Account.objects.all(), day("2017-01-31"))
    assert row.cents == 1028_56


def test_missing_setup_of_a_partner_holds_the_bill():
    def gaps():
        return issue_due_bills(account(), through=day("2017-02-05")).holdup.gaps

    load_meet_point("single", companies=None)
    terminate()
    (gap,) = gaps()
    assert gap.startswith("Add the company with OCN 5113")
    load(
        companies="""
            ocn,name,state,time_zone,rules,intrastate_tariff,interstate_tariff
            5113,Partner Telephone,NH,America/New_York,union,empty,federal"""
    )
    assert gaps()[:2] == [
        "Add OCN 5113's billing percentage between PRTNNHXA01T and HOSTNHXADS0.",
        f"Add a rate for terminating {FACILITY} to the tariff empty, in force on 2017-01-06.",
    ]


def test_the_company_that_does_not_send_the_bill_charges_nothing():
    load_meet_point("multiple", companies=None)
    change("2017-01-15", meet_point="single", billed_by_partner="yes")
    change("2017-01-25", meet_point="multiple")
    for date in ("10", "20", "30"):
        terminate(on=f"2017-01-{date}")
    assert amounts(bill_through("2017-02-05"), "first_day") == {
        day("2017-01-06"): 1028_56,
        day("2017-01-25"): 1028_56,
    }
    check_books(owed="0", earned="2057.12")


def route_to_partners_office(method):
    load_meet_point("multiple")
    load(
        billing_percentages="""
            ocn,from_clli,to_clli,percent
            0049,OURSNHXA01T,PRTNNHXADS0,40
            5113,OURSNHXA01T,PRTNNHXADS0,60""",
        routes=f"ban,trunk_group,transport,first_switch,meet_point\nA-1,102,direct_to_tandem,OURSNHXA01T,{method}",
    )


def test_a_partners_end_office_brings_its_elements():
    route_to_partners_office("multiple")
    assert headings(terminate(end_office="PRTNNHXADS0", trunk_group="102")) == counts(held=1)
    route_to_partners_office("single")
    assert amounts(bill_through("2017-02-05"), "ocn", "element") == {
        ("5113", "local_switching"): 500_00,
        ("5113", FACILITY): 12_00,
        ("5113", TERMINATION): 20_00,
        ("0049", FACILITY): 18_56,
        ("0049", TERMINATION): 10_00,
        ("0049", "tandem_switching"): 30_00,
    }
    check_books(owed="532.00", earned="58.56")
    assert {row["access_minutes"] for row in exported("revenue")} == {"0"}


def test_a_partner_that_bills_here_keeps_its_calls_until_it_leaves_them_to_us():
    route_to_partners_office("single")
    load(
        accounts="ban,ocn,carrier,acna,cics,bill_day,opened\nP-1,5113,Alpha Long Distance,ALP,0288,5,2017-01-06",
        routes="ban,trunk_group,transport,first_switch\nP-1,102,direct_to_tandem,OURSNHXA01T",
    )
    Company.objects.update(bill_approval="automatic")
    for date in ("10", "20"):
        terminate(on=f"2017-01-{date}", end_office="PRTNNHXADS0", trunk_group="102")
    load(routes="ban,trunk_group,effective,meet_point,billed_by_partner\nP-1,102,2017-01-15,single,yes")
    assert bill_through("2017-02-05", "P-1").total_cents == 532_00
    assert bill_through("2017-02-05").total_cents == 590_56


def test_our_part_of_feature_group_a_is_billed_to_the_company_that_took_the_order():
    load_meet_point("multiple")
    load(
        accounts="ban,ocn,carrier,acna,cics,bill_day,opened\nT-1,0049,Partner Telephone,PTN,0555,5,2017-01-06",
        routes="ban,trunk_group,transport,first_switch\nT-1,900,fga,PRTNNHXA01T",
    )
    terminate(trunk_group="900", cic="")
    assert bill_through("2017-02-05", "T-1").total_cents == 1028_56


@pytest.mark.parametrize(("today", "is_late"), [("2017-05-02", False), ("2017-05-03", True)])
def test_a_change_from_june_1_needs_notice_by_may_2(today, is_late):
    become_hollis()
    Account.objects.update(opened="2017-05-06")
    with time_machine.travel(f"{today} 16:00 +0000"):
        assert ("by May 2, 2017" in change("2017-06-01", meet_point="single_tariff")) == is_late
        staff = signed_in(staff_user())
        assert "owed notice by May 2, 2017" in staff.get(account().get_absolute_url()).text
        for _ in range(2):
            tell_method(Route.objects.get(), today=day(today))
        assert "owed notice" not in staff.get(account().get_absolute_url()).text
    letter = Notice.objects.get().content
    assert letter["section"] == "Hollis 2.4.7"
    assert ["Method from Jun 1, 2017", "Single bill, one tariff"] in letter["facts"]
    warnings = issue_due_bills(account(), through=day("2017-06-05")).warnings["A-1-0001"]
    assert any("needed notice by May 2, 2017" in warning for warning in warnings) == is_late


def test_union_owes_no_notice():
    assert "notice" not in change("2017-06-01", meet_point="single_tariff")
