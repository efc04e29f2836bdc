"""A change is true from a date, and leaves the days before it alone."""

import io

import openpyxl
import pytest

from billing.documents.arithmetic import Proof
from billing.documents.call_lists import sums_behind
from billing.documents.invoice import Invoice
from billing.documents.workbook import audit_workbook
from tariffs.models import Office
from tests.billing.histories import (
    COMPANY,
    COMPANY_ROW,
    by_cause,
    company_setting,
    next_warnings,
    on,
    rate,
    route,
    voip_agreement,
)
from tests.snapshots import built_once
from tests.support import (
    UNKNOWN,
    account,
    amounts,
    bill_through,
    call,
    carrier_user,
    import_calls,
    load,
    signed_in,
)

pytestmark = pytest.mark.any_database
OFFICES = "clli,ocn,name,v,h,host,effective\n"
PERCENTAGES = "ocn,from_clli,to_clli,percent,effective\n"


@pytest.fixture
@built_once
def through_our_tandem(company):
    """10¢ of local switching and 2¢ of tandem switching. The tandem is in the same building."""
    rate("tandem_switching", "0.02")
    route("direct_to_tandem", "HOSTNHXADS0")


@pytest.fixture
@built_once
def by_the_mile(company):
    """Only miles cost anything: 1¢ each."""
    rate("local_switching", "0")
    rate("tandem_switched_facility", "0.01")
    rate("tandem_switched_termination", "0")


def test_a_route_that_goes_direct_is_priced_each_way_and_corrects_nothing(through_our_tandem):
    import_calls(on("2017-02-10", 1000), on("2017-03-10", 1000), on("2017-03-25", 1000))
    assert bill_through("2017-03-05").total_cents == 120_00
    route("direct", effective="2017-03-21")

    assert next_warnings("edit to setup") == []
    bill = bill_through("2017-04-05")

    assert amounts(bill, "kind", "element") | {("late", ""): 0} == {
        ("usage", "local_switching"): 200_00,
        ("usage", "tandem_switching"): 20_00,
        ("late", ""): 0,
    }
    assert bill.ratings.count() == 1
    page = signed_in(carrier_user()).get(bill.get_absolute_url()).text
    assert "Trunk group 101: direct to a tandem" in page
    assert "Trunk group 101, from Mar 21, 2017: direct to the end office" in page


@pytest.mark.each_database
def test_a_change_that_is_learned_late_corrects_only_the_days_after_it(through_our_tandem):
    import_calls(on("2017-01-10", 1000), on("2017-01-25", 500))
    bill_through("2017-02-05")
    route("direct", effective="2017-01-21")

    assert "by −$10.00 after an edit to setup" in next_warnings("the route on trunk group 101")[0]
    assert by_cause(bill_through("2017-03-05")) == {"routes": -10_00}


def test_a_new_billing_percentage(by_the_mile):
    # (90² + 30²) ÷ 10 is 30².
    load(billing_percentages=PERCENTAGES + "0049,THRSNHXA01T,HOSTNHXADS0,50,")
    route("direct_to_tandem", "THRSNHXA01T")
    import_calls(on("2017-01-10", 100), on("2017-02-10", 100), on("2017-02-25", 100))
    bill_through("2017-02-05")
    load(billing_percentages=PERCENTAGES + "0049,HOSTNHXADS0,THRSNHXA01T,80,2017-02-20")

    bill = bill_through("2017-03-05")

    assert [line.amount_cents for line in bill.lines.all()] == [15_00, 24_00]
    workbook = openpyxl.load_workbook(io.BytesIO(audit_workbook(Invoice.of(bill))))
    assert [row[-1].value for row in workbook["Miles"].iter_rows(min_row=2)] == [50, 80]
    assert [row[9].value for row in workbook["Usage"].iter_rows(min_row=2)] == [
        "=Miles!F2*Miles!G2/100",
        "=Miles!F3*Miles!G3/100",
    ]
    assert [Proof.of(line).usage[0].segment.percent for line in bill.lines.all()] == [50, 80]


def test_a_remote_gets_a_new_host(by_the_mile):
    # The remote is 10 miles from its host, and 20 from the new one.
    load(offices=OFFICES + "NEWHNHXADS0,0049,New host,1090,1030,,")
    import_calls(
        *[on(day, 100, end_office="RMTENHXARS0") for day in ("2017-01-10", "2017-02-10", "2017-02-25")]
    )
    bill_through("2017-02-05")
    load(offices=OFFICES + "RMTENHXARS0,0049,Remote,1030,1010,NEWHNHXADS0,2017-02-20")

    assert amounts(bill_through("2017-03-05"), "segment") == {
        "HOSTNHXADS0 to RMTENHXARS0": 10_00,
        "NEWHNHXADS0 to RMTENHXARS0": 20_00,
    }


def test_a_dated_row_that_repeats_the_tariffs_cuts_no_stretch(company):
    load(companies=f"{COMPANY},effective\n{COMPANY_ROW},2017-01-20")
    import_calls(
        call(start="2017-01-10 12:00:00", seconds=624), call(start="2017-01-25 12:00:00", seconds=624)
    )
    bill_through("2017-02-05")
    # 20.8 minutes round to 21. In two stretches, each 10.4 would round to 10.
    assert account().bills.get().total_cents == 2_10


def test_a_successor_tariff(company):
    rate("local_switching", "0.04", tariff="successor")
    import_calls(on("2017-01-10", 100), on("2017-02-10", 100), on("2017-02-25", 100))
    bill_through("2017-02-05")
    load(
        companies=f"{COMPANY},effective\n0049,Test Telephone,NH,America/New_York,union,successor,federal,2017-02-20"
    )

    bill = bill_through("2017-03-05")

    assert [line.amount_cents for line in bill.lines.all()] == [10_00, 4_00]
    assert bill.particulars["intrastate_tariff"] == "successor"


def test_a_version_that_prices_none_of_the_minutes_cuts_no_stretch(through_our_tandem):
    """Two halves of a minute make one minute in one stretch, and two in two."""
    route("direct", trunk_group="102")
    route("direct_to_tandem", "HOSTNHXADS0", "2017-01-15", trunk_group="102")
    load(offices=OFFICES + "WIRENHXADS0,5113,Wire center,2000,2000,,2017-01-16")
    route("direct", effective="2017-01-30")
    rate("local_switching", "0.5", effective="2017-01-17", tariff="unused")
    import_calls(call(seconds=30, start="2017-01-10 12:00:00"), call(seconds=30, start="2017-01-20 12:00:00"))

    assert bill_through("2017-02-05").total_cents == 12


class TestBillingSettings:
    @pytest.fixture(autouse=True)
    def _two_bills(self, company):
        """Each month has 100 unknown minutes: half are interstate at 1¢, and half intrastate at 10¢."""
        import_calls(*[on(f"2017-0{month}-10", 100, called=UNKNOWN) for month in (1, 2, 3, 4)])
        bill_through("2017-03-05")

    def test_with_no_date_a_value_starts_with_the_next_bill(self):
        company_setting("default_piu", 100)

        bill = bill_through("2017-04-05")

        assert (bill.usage_cents, by_cause(bill)) == (1_00, {})

    def test_with_a_date_it_applies_to_whole_bills_from_then(self):
        company_setting("default_piu", 100, "2017-03-05")

        assert next_warnings("a correction to the default PIU")
        bill = bill_through("2017-04-05")

        assert bill.usage_cents == 1_00
        assert amounts(bill, "period", "cause", kind="adjustment") == {
            (bill.first_day.replace(day=5), "settings"): -4_50
        }
        assert by_cause(bill_through("2017-05-05")) == {}

    def test_a_dated_value_that_is_removed_is_corrected_back(self):
        company_setting("default_piu", 100, "2017-03-05")
        company = bill_through("2017-04-05").account.company
        company.versions.all().delete()

        assert by_cause(bill_through("2017-05-05")) == {"settings": 9_00}

    @pytest.mark.each_database
    def test_a_past_late_rate_applies_to_the_overdue_bills_of_its_dates(self):
        # $5.50 was due on 03-06, and has been overdue for 30 days. The second bill falls due on 04-05.
        company_setting("late_daily_rate", "0.002", "2017-03-01")
        assert amounts(bill_through("2017-04-05"), "kind")["late"] == 8

        company_setting("late_daily_rate", "0.002", "2017-02-05")
        assert "by $0.25" in next_warnings("a late rate was dated back")[0]


def test_a_wrong_voip_agreement_is_corrected_by_dating_it_back(company):
    load(factors="ban,factor,direction,percent,received\nA-1,pvuc,originating,50,2017-01-06")
    import_calls(call(100))
    assert bill_through("2017-02-05").total_cents == 5_50
    voip_agreement("yes")
    assert by_cause(bill_through("2017-03-05")) == {}

    voip_agreement("yes", "2017-01-01")

    assert by_cause(bill_through("2017-04-05")) == {"settings": 4_50}


def test_a_corrected_clli_is_followed_and_corrects_no_bill(company):
    import_calls(on("2017-01-10", 100), on("2017-02-10", 100))
    bill_through("2017-02-05")
    office = Office.objects.get(clli="HOSTNHXADS0")
    office.former_cllis.create(clli=office.clli)
    Office.objects.filter(pk=office.pk).update(clli="HOSTNHXBDS0")
    rate("local_switching", "0.08")

    bill = bill_through("2017-03-05")

    assert amounts(bill, "kind", "cause", "end_office") == {
        ("usage", "", "HOSTNHXBDS0"): 8_00,
        ("adjustment", "rates", "HOSTNHXBDS0"): -2_00,
    }
    assert [sums_behind(Proof.of(line)).get().tenths for line in bill.lines.all()] == [60_000, 60_000]
