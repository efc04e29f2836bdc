"""The first bill, of 2017-02-05, covers January 6 to February 5. Local switching is $0.10, or $0.01 interstate."""

from decimal import Decimal

import pytest

from billing.bills.void import void_bill
from billing.ledger.posting import adjust, post, reverse_entry
from billing.ledger.transfers import transfer_balance
from billing.ledger.write_offs import write_off
from billing.reports.collected import billed_and_collected
from billing.reports.month_shares import days_by_month, share_cents, share_quantity
from customers.models import Account
from tests.billing.histories import on, rate, route
from tests.billing.money import dispute, pay, thousand_dollar_bill, uphold
from tests.billing.month_end import between, close, summed
from tests.circuits.inventory import circuit
from tests.support import (
    INTERSTATE,
    SECOND_ACCOUNT,
    TOLL_FREE,
    account,
    bill_through,
    day,
    import_calls,
    load,
    signed_in,
    staff_user,
)

pytestmark = pytest.mark.any_database
JANUARY, FEBRUARY = day("2017-01-01"), day("2017-02-01")


@pytest.mark.parametrize(
    ("cents", "weights", "shares"),
    [(101, (1, 1), (50, 51)), (100, (2, 1), (66, 34)), (100, (1, 2), (33, 67)), (-101, (1, 1), (-50, -51))],
)
def test_the_odd_cent_goes_to_the_later_month(cents, weights, shares):
    months = (JANUARY, FEBRUARY)
    assert share_cents(cents, dict(zip(months, weights, strict=True))) == dict(
        zip(months, shares, strict=True)
    )


def test_a_month_with_no_use_gets_nothing_and_no_part_of_a_minute_is_lost():
    assert share_cents(101, {JANUARY: 3, FEBRUARY: 0}) == {JANUARY: 101}
    assert share_quantity(Decimal("1.0125"), {JANUARY: 1, FEBRUARY: 1}) == {
        JANUARY: Decimal("0.5"),
        FEBRUARY: Decimal("0.5125"),
    }
    assert days_by_month(day("2017-01-06"), day("2017-02-05")) == {JANUARY: 26, FEBRUARY: 5}


@pytest.mark.each_database
def test_charges_and_corrections_go_to_their_months_of_use(company):
    rate("webpath", 100)
    circuit("webpath")
    import_calls(on("2017-01-10", 300), on("2017-02-03", 100), on("2017-02-04", 500, called=INTERSTATE))
    bill_through("2017-02-05")
    import_calls(on("2017-01-20", 200), on("2017-02-20", 50))
    bill_through("2017-03-05")
    rate("local_switching", "0.08")
    bill_through("2017-04-05")

    usage = [row for row in between("revenue") if row["element"] == "local_switching"]
    assert [
        [row[name] for name in ("usage_month", "billed_month", "rated_as", "minutes", "amount")]
        for row in usage
    ] == [
        ["2017-01", "2017-02", "intrastate", "300", "30.00"],
        ["2017-01", "2017-03", "intrastate", "200", "20.00"],
        ["2017-01", "2017-04", "intrastate", "0", "-10.00"],
        ["2017-02", "2017-02", "interstate", "500", "5.00"],
        ["2017-02", "2017-02", "intrastate", "100", "10.00"],
        ["2017-02", "2017-03", "intrastate", "50", "5.00"],
        ["2017-02", "2017-04", "intrastate", "0", "-3.00"],
    ]
    assert {(row["ban"], row["direction"], row["end_office"], row["acna"]) for row in usage} == {
        ("A-1", "originating", "HOSTNHXADS0", "ALP")
    }
    # The first bill has 26 of 31 days in January, and the month ahead, with 23 of 28 days in February.
    flat = [row for row in between("revenue", last="2017-02-28") if row["element"] == "webpath"]
    assert summed(flat, "amount", "usage_month") == {"2017-01": 83.87, "2017-02": 98.27, "2017-03": 17.86}


def test_a_minute_counts_once_for_each_element_and_once_in_all(company):
    load(
        rates="""
            tariff,element,effective,rate,direction
            state,tandem_switched_facility,2010-01-01,0.001,
            state,tandem_switched_termination,2010-01-01,0,
            state,tandem_switching,2010-01-01,0,
            state,toll_free_query,2010-01-01,0.50,
            state,local_switching,2010-01-01,0,terminating""",
        factors="ban,factor,direction,percent,received\nA-1,piu,O,0,2017-01-06",
    )
    route("tandem", first_switch="OURSNHXA01T", wire_center="OURSNHXA01T")
    at_remote = {"end_office": "RMTENHXARS0"}
    import_calls(
        on("2017-01-10", 100, direction="T", **at_remote), on("2017-01-10", 40, called=TOLL_FREE, **at_remote)
    )
    bill = bill_through("2017-02-05")
    assert bill.lines.filter(element="tandem_switched_facility", direction="terminating").count() == 2
    assert not bill.lines.filter(element="local_switching", direction="terminating")

    rows = between("revenue")
    assert summed(rows, "minutes", "element") == {"local_switching": 140, "tandem_switched_facility": 140}
    assert summed(rows, "access_minutes", "direction") == {"originating": 40, "terminating": 100}
    assert summed(rows, "queries", "element") == {"toll_free_query": 1}
    download = signed_in(staff_user()).get("/month-end/revenue/?first=2017-01-01&by=carrier&export=csv")
    header, row = download.getvalue().decode().splitlines()
    assert header == "Carrier,Access minutes,Amount"
    assert Decimal(row.split(",")[1]) == 140


def test_a_disputes_credit_goes_to_its_charge_and_a_later_correction_adds_nothing(company):
    import_calls(on("2017-01-10", 3000), on("2017-02-03", 1000))
    uphold(dispute(bill_through("2017-02-05"), 80, "2017-02-10"), 80, "2017-02-12", "rates")
    for through in ("2017-03-05", "2017-04-05"):
        bill_through(through)
        usage = [row for row in between("revenue") if row["element"] == "local_switching"]
        assert summed(usage, "amount", "usage_month") == {"2017-01": 240, "2017-02": 80}
        rate("local_switching", "0.08")


def test_only_revenue_counts_and_it_reconciles_with_the_journal(company, quick_pdfs):
    load(
        **SECOND_ACCOUNT,
        opening_items="ban,invoice,bill_date,due_date,amount\nB-1,OLD-1,2016-12-05,2017-06-05,70",
    )
    void = thousand_dollar_bill()
    close("2017-03")
    void_bill(void, reason="Wrong", today=day("2017-04-01"))
    rate("local_switching", "0.09")
    bill_through("2017-03-05")
    today = day("2017-04-02")
    adjust(account(), 25_00, reason="Records", by=staff_user(), today=today)
    adjust(account(), -10_00, reason="Goodwill", by=staff_user(), today=today)
    transfer_balance(account("B-1"), account(), 30_00, reason="Merged", today=today)
    write_off(account("B-1"), [account("B-1").open_items.get().bill.key], reason="Gone", today=today)
    for kind, cents in (("deposit", 50_00), ("deposit_return", -50_00), ("interest", -1_00)):
        post(account(), kind, cents, day=today)
    bill_through("2017-04-05")
    bill_through("2017-04-05", "B-1")
    adjust(account(), 7_00, reason="Not billed yet", by=staff_user(), today=day("2017-04-20"))

    assert summed(between("revenue"), "amount", "purpose", "element") == {
        ("intrastate", "local_switching"): 900,
        ("other", "charge"): 25,
        ("credits", "credit"): -10,
    }

    def reconciled(first, last):
        page = signed_in(staff_user()).get(f"/month-end/revenue/?first={first}&last={last}&by=element")
        return {
            row.purpose: (row.billed, row.journaled_elsewhere, row.billed_elsewhere, row.journaled)
            for row in page.context["reconciled"]
        }

    assert reconciled("2017-03-01", "2017-03-31") == {"intrastate": (900_00, 900_00, 1000_00, 1000_00)}
    assert reconciled("2017-04-01", "2017-04-30") == {
        "intrastate": (0, 0, -100_00, -100_00),
        "other": (25_00, 0, 7_00, 32_00),
        "credits": (-10_00, 0, 0, -10_00),
    }


def test_write_offs_and_manual_credits_are_not_collected(company):
    def collected(first, last):
        rows = billed_and_collected(Account.objects.all(), day(first), day(last))
        return {
            row.element: (row.billed, row.other_credits, row.written_off, row.unpaid, row.collected)
            for row in rows
        }

    march = thousand_dollar_bill()
    import_calls(on("2017-03-10", 2000))
    pay(300, "2017-03-10")
    adjust(account(), -100_00, reason="Oldest", by=staff_user(), today=day("2017-03-20"))
    april = bill_through("2017-04-05")
    adjust(account(), -50_00, reason="Named", by=staff_user(), today=day("2017-04-06"), bill=april)
    (written_off,) = write_off(account(), [march.key], reason="Gone", today=day("2017-04-07"))
    assert collected("2017-03-01", "2017-03-31") == {"Local switching": (1000_00, 100_00, 600_00, 0, 300_00)}
    assert collected("2017-04-01", "2017-04-30") == {"Local switching": (200_00, 50_00, 0, 150_00, 0)}

    pay(200, "2017-04-10", "2017-03-05")
    assert collected("2017-03-01", "2017-03-31") == {"Local switching": (1000_00, 100_00, 400_00, 0, 500_00)}
    reverse_entry(written_off, reason="Back", today=day("2017-04-11"))
    assert collected("2017-03-01", "2017-03-31") == {"Local switching": (1000_00, 100_00, 0, 400_00, 500_00)}


def test_a_credit_that_waits_for_a_bill_is_not_collected_on_it(company):
    adjust(account(), -100_00, reason="Welcome", by=staff_user(), today=day("2017-02-20"))
    pay(50, "2017-02-21")
    thousand_dollar_bill()
    (row,) = billed_and_collected(Account.objects.all(), JANUARY, day("2017-12-31"))
    assert (row.billed, row.other_credits, row.unpaid, row.collected) == (1000_00, 100_00, 850_00, 50_00)
