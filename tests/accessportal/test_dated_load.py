"""The `effective` column of setup files."""

from decimal import Decimal

import pytest
from django.core.management import CommandError

from accessportal.setup.catalog import SETUP_FILES
from billing.bills.billed_periods import terms_today
from billing.bills.inputs import inputs_for
from billing.bills.void import void_bill
from billing.rating.terms import Terms
from circuits.models import Circuit
from common.models import Activity
from common.setup.column_help import dated_example_csv, example_csv
from customers.billing_settings import settings_on
from customers.models import Route
from tariffs.models import Company, Office
from tests.support import SECOND_ACCOUNT, SMALL_COMPANY, account, bill_through, day, load

pytestmark = pytest.mark.any_database
ROUTES = "ban,trunk_group,transport,first_switch,effective\n"
CIRCUIT = (
    "ban,circuit,service,installed,quantity,from_clli,to_clli,miles\n"
    "A-1,C1,direct_transport_ds1,2017-01-06,2,HOSTNHXADS0,WIRENHXADS0,7"
)


def versions(row):
    return {str(version.effective): version.values for version in row.versions.all()}


def office(clli):
    return Office.objects.get(clli=clli)


def undated_piu(percent):
    header, row = SMALL_COMPANY["companies"].strip().splitlines()
    return load(companies=f"{header},default_piu\n{row.strip()},{percent}")


def dated_piu(percent, effective):
    return load(companies=f"ocn,effective,default_piu\n0049,{effective},{percent}")


def piu_on(bill_date):
    return settings_on(account(), day(bill_date)).default_piu


def test_a_dated_row_stores_what_it_gives_and_leaves_the_first_version(company):
    text = ROUTES + "A-1,101,,OURSNHXA01T,2017-04-01\nA-1,101,direct,,2017-03-21\nA-1,101,tandem,,"
    assert "2 added, 1 updated" in load(routes=text)
    route = Route.objects.get()
    assert (route.transport, route.first_switch) == ("tandem", None)
    assert versions(route) == {
        "2017-03-21": {"transport": "direct"},
        "2017-04-01": {"first_switch": office("OURSNHXA01T")},
    }
    entries = Activity.objects.count()
    assert "3 unchanged" in load(routes=text)
    assert Activity.objects.count() == entries


@pytest.mark.each_database
def test_the_same_date_again_corrects_the_columns_that_the_file_has(company):
    load(circuits=CIRCUIT)
    load(circuits="ban,circuit,effective,quantity,miles,billing_percent\nA-1,C1,2017-03-01,2,none,40")
    load(circuits="ban,circuit,effective,quantity,billing_percent\nA-1,C1,2017-03-01,3,")
    assert versions(Circuit.objects.get()) == {"2017-03-01": {"quantity": 3, "miles": None}}


def test_a_term_is_stored_with_its_volume(company):
    load(circuits="ban,circuit,service,installed,miles\nA-1,C1,fastdata_1544,2017-01-06,1")
    load(circuits="ban,circuit,effective,term\nA-1,C1,2017-03-01,none")
    assert versions(Circuit.objects.get()) == {"2017-03-01": {"term": None, "volume": False}}


def test_an_empty_host_means_no_host_and_a_new_host_may_come_later_in_the_file(company):
    load(
        offices="""
        clli,ocn,name,v,h,host,effective
        RMTENHXARS0,,,,,NEWHNHXADS0,2017-03-01
        RMTENHXARS0,,,,,,2017-06-01
        NEWHNHXADS0,0049,New host,5,6,,2017-03-02"""
    )
    remote = office("RMTENHXARS0")
    hosts = [remote.on(day(when)).host for when in ("2017-02-28", "2017-03-01", "2017-06-01")]
    assert hosts == [office("HOSTNHXADS0"), office("NEWHNHXADS0"), None]
    assert office("NEWHNHXADS0").v == 5


def test_a_host_and_its_remote_may_swap_on_one_day(company):
    load(offices="clli,host,effective\nHOSTNHXADS0,RMTENHXARS0,2017-03-01\nRMTENHXARS0,,2017-03-01")
    assert office("HOSTNHXADS0").on(day("2017-03-01")).host == office("RMTENHXARS0")


def test_a_column_that_takes_no_date_is_changed_for_all_days_and_named(company):
    output = load(offices="clli,name,prefixes,v,effective\nRMTENHXARS0,Renamed,,1031,2017-03-01")
    assert "line 2: a column that takes no date was changed for all days. name: Remote → Renamed" in output
    remote = office("RMTENHXARS0")
    assert (remote.name, remote.prefixes, remote.v) == ("Renamed", "603-859", 1030)
    assert versions(remote) == {"2017-03-01": {"v": 1031}}


def test_bad_dated_rows_are_refused_with_their_cause(company):
    load(circuits=CIRCUIT)
    cases = [
        ("routes", ROUTES + "A-1,101,fga,,2017-03-21\nA-1,101,tandem,,3/21/2017", "line 2 has the same"),
        ("routes", ROUTES + "A-1,101,fga,,soon", "line 2, column effective"),
        ("routes", ROUTES + "A-1,101,,NOWHERE,2017-03-21", "column first_switch: There is no office"),
        ("routes", ROUTES + "A-1,101,,,2017-03-21", "needs at least one of: transport"),
        ("routes", ROUTES + "A-1,999,,OURSNHXA01T,2017-03-21", "column transport: a value is needed"),
        ("offices", "clli,v,effective\nHOSTNHXADS0,7,", "the row has no effective date"),
        ("circuits", "ban,circuit,effective,quantity\nA-1,C1,2017-03-01,none", "cannot be cleared"),
        ("circuits", "ban,circuit,effective,to_clli\nA-1,C1,2017-03-01,none", "offices at both ends"),
        ("offices", "clli,host,effective\nHOSTNHXADS0,OURSNHXA01T,2017-03-01", "A remote cannot be the host"),
        ("cics", "ban,cic,effective\nA-1,0777,2017-03-01", "cics cannot change from a date"),
    ]
    for heading in ("efective", "Effective Date", "eff_date", "effective_from", "from", "date", "As of"):
        cases.append(
            ("routes", f"ban,trunk_group,transport,{heading}\nA-1,101,fga,2017-03-21", "Is it effective")
        )
    for name, text, cause in cases:
        with pytest.raises(CommandError, match=cause):
            load(**{name: text})
    assert Route.objects.get().transport == "direct"
    assert not Route.objects.get().versions.exists()


def test_any_other_unknown_column_is_named(company):
    output = load(routes="ban,trunk_group,transport,Notes,\nA-1,101,fga,call Pat,2017-03-21")
    assert "the column “Notes” is not known" in output
    assert "the column “number 5” is not known" in output
    assert Route.objects.get().transport == "fga"


def test_an_undated_setting_starts_with_the_next_bill_even_over_a_dated_one(company):
    dated_piu(40, "2017-01-01")
    bill_through("2017-02-05")
    undated_piu(50)
    assert piu_on("2017-03-05") == 40
    undated_piu(60)
    assert [piu_on("2017-02-05"), piu_on("2017-03-05")] == [40, 60]
    dated_piu(40, "2017-01-01")
    assert piu_on("2017-03-05") == 60
    dated_piu(30, "2017-02-01")
    undated_piu(60)
    assert [piu_on("2017-02-05"), piu_on("2017-03-05")] == [30, 30]


def test_an_undated_setting_replaces_one_dated_before_the_next_bill_and_spares_a_later_one(company):
    bill_through("2017-02-05")
    dated_piu(40, "2017-02-20")
    dated_piu(45, "2017-03-06")
    undated_piu(60)
    dated_piu(40, "2017-02-20")
    assert [piu_on("2017-03-05"), piu_on("2017-04-05")] == [60, 45]


@pytest.mark.any_database
def test_an_undated_setting_reaches_a_replacement_and_another_accounts_earlier_bill(company, quick_pdfs):
    load(**SECOND_ACCOUNT)
    dated_piu(80, "2017-02-01")
    bill_through("2017-03-05")
    undated_piu(70)
    void_bill(account().bills.latest("bill_date"), reason="Wrong", today=day("2017-03-06"))
    bill_through("2017-04-05")
    bill_through("2017-02-05", "B-1")

    def pius(ban):
        inputs = inputs_for(account(ban))
        bills = account(ban).bills.order_by("bill_date")
        return [terms_today(bill, Terms.from_json(bill.terms), inputs).default_piu for bill in bills]

    undated_piu(65)
    assert (pius("A-1"), pius("B-1")) == ([80, 70, 70], [70])
    dated_piu(60, "2017-02-01")
    assert (pius("A-1"), pius("B-1")) == ([60, 60, 60], [60])


def test_a_dated_account_row_leaves_the_stored_account_alone(company):
    load(
        accounts="ban,voip_agreement,effective\nA-1,yes,2017-03-01",
        companies="ocn,late_daily_rate,effective\n49,0.05%,2017-03-01",
    )
    assert (account().voip_agreement, account().cics_cell) == (False, "0288")
    assert account().on(day("2017-03-01")).voip_agreement
    assert versions(Company.objects.get()) == {"2017-03-01": {"late_daily_rate": Decimal("0.0005")}}


@pytest.mark.each_database
def test_the_dated_examples_load_on_top_of_the_others(db):
    load(**{name: example_csv(spec) for name, spec in SETUP_FILES.items()})
    dated = {name: dated_example_csv(spec) for name, spec in SETUP_FILES.items() if spec.dated_columns}
    assert set(dated) == {
        "companies",
        "offices",
        "billing_percentages",
        "accounts",
        "routes",
        "circuits",
        "usage_plans",
        "assumed_minutes",
    }
    assert load(**dated).splitlines() == [f"{name}: 1 added." for name in dated]
