"""Each correction names its true cause. January's 100 minutes are first billed at 10¢, on 2017-02-05."""

from datetime import UTC, datetime

import pytest
from django.urls import reverse

from billing.bills.issue import issue_due_bills
from billing.bills.waiting import waiting_corrections
from billing.disputes.claims import Claim, open_dispute
from billing.ledger.posting import adjust
from common.models import OutgoingMail
from factors.rulings import impose
from tariffs.models import Company
from tests.billing.histories import (
    ACCOUNT,
    COMPANY,
    by_cause,
    company_setting,
    next_warnings,
    on,
    rate,
    route,
)
from tests.snapshots import built_once
from tests.support import (
    INTERSTATE,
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
RULINGS = "ban,factor,direction,percent,first_day,last_day,reason\n"
FACTORS = "ban,factor,direction,percent,received\n"
CIRCUITS = "ban,circuit,service,installed,quantity,disconnected\n"


@pytest.fixture
@built_once
def january(company):
    import_calls(call(100))
    return bill_through("2017-02-05")


@pytest.fixture
@built_once
def circuit(company):
    """$300.00 a month if intrastate, and $30.00 if interstate. The first bill carries two months."""
    rate("entrance_facility_ds1", "300")
    rate("entrance_facility_ds1", "30", tariff="federal")
    load(factors=FACTORS + "A-1,piu,facility,0,2017-01-06")
    load(circuits=CIRCUITS + "A-1,C1,entrance_facility_ds1,2017-01-06,1,")


@pytest.mark.each_database
def test_several_changes_are_split_in_the_order_of_their_causes(circuit):
    import_calls(call(100))
    bill_through("2017-02-05")
    import_calls(call(seconds=3010))
    rate("tandem_switching", "0.02")
    route("direct_to_tandem", "HOSTNHXADS0")
    rate("local_switching", "0.08")
    rate("entrance_facility_ds1", "200")
    rate("tandem_switching", "0", tariff="federal")
    load(rulings=RULINGS + "A-1,pvuc,originating,50,2017-01-06,2017-03-05,Agreed")
    load(circuits=CIRCUITS + "A-1,C1,entrance_facility_ds1,2017-01-06,2,")
    company_setting("minute_rounding", "up", "2017-01-01")

    waiting = waiting_corrections(account())
    bill = bill_through("2017-03-05")

    assert by_cause(bill) == {
        # 50 more minutes at 10¢; then 150 at 2¢; then 2¢ off each, and $100.00 off two months.
        "calls": 5_00,
        "routes": 3_00,
        "rates": -3_00 - 200_00,
        # 75 minutes go from 10¢ to 1¢, and half of two months from $200.00 to $30.00.
        "factors": -6_75 - 170_00,
        # Two more months at $115.00; then one more minute, half at 10¢ and half at 1¢, its 0.5¢ rounded up.
        "circuits": 230_00,
        "settings": 6,
    }
    assert waiting.by_cause == {cause.capitalize(): cents for cause, cents in by_cause(bill).items()}
    page = signed_in(carrier_user()).get(bill.get_absolute_url()).text
    assert page.index("Corrections by cause") < page.index("Correction to the bill of Feb 5, 2017: calls")
    assert '<th scope="row">Rates</th><td class="num">−$203.00</td>' in page
    assert by_cause(bill_through("2017-04-05")) == {}


def test_a_charge_that_comes_with_one_cause_and_goes_with_another_counts_in_both(company):
    load(factors=FACTORS + "A-1,pvuc,originating,100,2017-01-06")
    rate("tandem_switching", "0.02")
    rate("tandem_switching", "0.02", tariff="federal")
    import_calls(call(100))
    bill_through("2017-02-05")
    route("direct_to_tandem", "HOSTNHXADS0")
    load(rulings=RULINGS + "A-1,pvuc,originating,0,2017-01-06,2017-02-05,Agreed")

    # 100 VoIP minutes gain 2¢ of tandem switching. Then their local switching goes from 1¢ to 10¢.
    assert by_cause(bill_through("2017-03-05")) == {"routes": 2_00, "factors": 9_00}


def test_calls_that_move_with_a_sold_office_are_a_matter_of_routes(company):
    load(
        companies=f"{COMPANY},bill_approval\n0050,Buyer,NH,America/New_York,union,state,federal,automatic",
        accounts=f"{ACCOUNT}\nC-1,0050,Alpha Long Distance,ALP,0288,5,2017-01-06",
        routes="ban,trunk_group,transport\nC-1,101,direct",
    )
    import_calls(on("2017-01-10", 100), on("2017-01-25", 200))
    bill_through("2017-02-05")
    bill_through("2017-02-05", "C-1")
    load(offices="clli,ocn,effective\nHOSTNHXADS0,0050,2017-01-21")
    import_calls(on("2017-01-11", 10))

    assert by_cause(bill_through("2017-03-05")) == {"calls": 1_00, "routes": -20_00}
    assert by_cause(bill_through("2017-03-05", "C-1")) == {"routes": 20_00}


def test_a_voided_filing_corrects_the_bills_that_used_it(company):
    load(factors=FACTORS + "A-1,piu,originating,100,2017-01-06")
    import_calls(call(100, called=UNKNOWN))
    bill_through("2017-02-05")
    report = account().reports.get()

    shown, _ = review_and_confirm(
        signed_in(staff_user()), reverse("void-report", args=[report.pk]), {"reason": "Typo"}
    )

    # Half of the minutes go from 1¢ to 10¢, on the company's default PIU.
    assert "$4.50" in shown
    assert by_cause(bill_through("2017-03-05")) == {"factors": 4_50}


def test_an_outage_credit_beside_a_dispute_of_the_same_circuit_is_warned_of(circuit):
    bill = bill_through("2017-02-05")
    open_dispute(bill, [Claim(bill.lines.first(), 50_00)], reason="It was down", day=day("2017-02-10"))
    account().outages.create(
        circuit=account().circuits.get(),
        began_at=datetime(2017, 1, 20, 17, tzinfo=UTC),
        restored_at=datetime(2017, 1, 25, 17, tzinfo=UTC),
        claimed=day("2017-01-26"),
        cause="company",
    )

    assert "It credits $50.00 on circuit C1" in next_warnings("the same outage")[0]


def test_a_change_that_moves_no_amount_is_not_named(january):
    import_calls(call(10))
    rate("local_switching", "0.02", tariff="federal")

    [line] = bill_through("2017-03-05").lines.filter(kind="adjustment")

    assert (line.cause, line.description) == (
        "calls",
        "Correction to the bill of Feb 5, 2017: 1 late call record",
    )


def test_late_calls_that_need_new_setup_are_still_calls(january):
    rate("tandem_switching", "0.02", tariff="federal")
    route("direct_to_tandem", "HOSTNHXADS0", trunk_group="102")
    import_calls(call(100, trunk_group="102", called=INTERSTATE))

    assert next_warnings("edit to setup") == []
    assert by_cause(bill_through("2017-03-05")) == {"calls": 3_00}


def test_a_flat_rate_is_a_rate_and_not_a_circuit(circuit):
    bill_through("2017-02-05")
    rate("entrance_facility_ds1", "330")

    assert by_cause(bill_through("2017-03-05")) == {"rates": 60_00}


def test_a_disconnection_among_the_days_billed_ahead_is_no_cause_for_a_warning(circuit):
    bill_through("2017-02-05")
    load(circuits=CIRCUITS + "A-1,C1,entrance_facility_ds1,2017-01-06,1,2017-02-21")

    assert next_warnings("edit to setup") == []
    assert by_cause(bill_through("2017-03-05")) == {"circuits": -150_00}


@pytest.mark.each_database
def test_a_manual_credit_and_a_correction_together_are_warned_of(january):
    adjust(account(), -2_00, reason="Wrong rate", by=staff_user(), today=day("2017-02-10"))
    assert next_warnings("manual credit") == []
    rate("local_switching", "0.08")

    assert "corrections of −$2.00" in next_warnings("manual credit of $2.00")[0]


def test_so_is_a_correction_after_the_bill_that_carried_the_credit(january):
    adjust(account(), -2_00, reason="Wrong rate", by=staff_user(), today=day("2017-02-10"))
    bill_through("2017-03-05")
    rate("local_switching", "0.08")

    assert next_warnings("manual credit of $2.00")


def test_days_billed_on_a_ruling_stay_on_it_whatever_report_comes_later(circuit):
    load(
        rulings=RULINGS
        + "A-1,piu,facility,100,2017-01-06,,Developed\nA-1,piu,originating,100,2017-01-06,,Developed"
    )
    import_calls(on("2017-04-04", 100, called=UNKNOWN), on("2017-04-20", 100, called=UNKNOWN))
    assert amounts(bill_through("2017-04-05"), "kind")["monthly"] == 30_00
    load(factors=FACTORS + "A-1,piu,facility,0,2017-04-10\nA-1,piu,originating,0,2017-04-02")
    import_calls(on("2017-04-04", 100, called=UNKNOWN))

    bill = bill_through("2017-05-05")

    assert by_cause(bill) == {"calls": 1_00}
    assert (bill.usage_cents, amounts(bill, "kind")["monthly"]) == (10_00, 300_00)
    assert by_cause(bill_through("2017-06-05")) == {}


class TestBackBillingLimit:
    @pytest.fixture(autouse=True)
    def _past_the_limit(self, company):
        """January's 100 unknown minutes were billed at $5.50."""
        Company.objects.update(back_billing_months=2)
        import_calls(call(100, called=UNKNOWN))
        bill_through("2017-04-05")

    @pytest.mark.each_database
    def test_what_it_leaves_unbilled_is_reported_once_with_its_amount(self):
        client = signed_in(staff_user())
        import_calls(call(30))

        result = issue_due_bills(account(), through=day("2017-05-05"))
        later = issue_due_bills(account(), through=day("2017-06-05"))

        message = "past the back-billing limit, so a correction of $3.00 is not billed (1 late call record)."
        assert by_cause(result.bills[0]) == {}
        assert message in result.report()[-1]
        assert message in OutgoingMail.objects.get(key__startswith="expired:").body
        assert later.expired == []
        assert message in client.get(account().get_absolute_url()).text
        assert message not in signed_in(carrier_user()).get(account().get_absolute_url()).text

    def test_it_never_cuts_short_an_audits_result_but_stops_the_rest(self):
        import_calls(call(30))
        rate("local_switching", "0.20")
        impose(
            account(),
            factor="piu",
            direction="originating",
            percent=0,
            reason="Audited",
            first_day=day("2017-01-01"),
            last_day=day("2017-12-31"),
            holds_reports_from=day("2017-04-20"),
        )

        result = issue_due_bills(account(), through=day("2017-05-05"))

        assert by_cause(result.bills[0]) == {"factors": 4_50}
        # 130 minutes at 20¢, less the $10.00 billed.
        assert "a correction of $16.00 is not billed" in result.expired[0]
        assert by_cause(bill_through("2017-06-05")) == {}
