"""Data usage in a draft's checks, the workbook, the month's close and the forecast. Every price is made up."""

import io
import subprocess
from decimal import Decimal

import openpyxl
import pytest
from django.urls import reverse

from billing.bills.checks import warnings_about
from billing.bills.drafts import draft_bill
from billing.bills.inputs import tariffs_of
from billing.rating.terms import Tariffs
from billing.reports.forecast import Scenario, forecast_revenue
from billing.reports.past_unbilled import unbilled_as_of
from billing.reports.revenue import revenue
from billing.schedule import next_period
from circuits.models import Circuit
from customers.models import Account
from tariffs.models import Rate
from tariffs.rate_book import DatedRate, RateBook
from tests.billing.test_data_calls import LOCAL, PLANS, TOLL, _set_up, corrections, send
from tests.support import account, amounts, bill_through, carrier_user, day, load, run, signed_in, staff_user

pytestmark = [pytest.mark.django_db, pytest.mark.any_database]


@pytest.fixture(autouse=True)
def _circuits(db, quick_pdfs):
    _set_up()


def data_warnings():
    draft = draft_bill(account(), next_period(account()))
    return [warning for warning in warnings_about(draft) if "data call" in warning]


def test_a_draft_warns_of_toll_on_unreadable_numbers_and_of_calls_that_stopped():
    assert data_warnings() == []
    send(TOLL, "S1,2017-01-11 10:00:00,5,,,,\n", "S1,2017-01-12 10:00:00,5,96038750100,,,\n")
    send("W1,2017-01-12 10:00:00,5,31100603001,7,,\n")
    [warning] = data_warnings()
    assert warning.startswith("Circuit S1 is charged toll for 2 data calls")
    bill_through("2017-02-05")
    [warning] = data_warnings()
    assert warning.startswith("There are no data calls in this period")
    bill_through("2017-03-05")
    assert data_warnings() == []


def test_the_workbook_recomputes_data_usage(tmp_path, program):
    load(
        rates="tariff,element,effective,rate\nstate,isdn_option_2,2010-01-01,0\n"
        "state,isdn_option_2_overtime,2010-01-01,0.015",
        circuits="ban,circuit,service,installed\nA-1,P1,isdn_primary,2017-01-17",
        usage_plans="ban,circuit,circuit_plan,local_prefixes,allowance_minutes\nA-1,P1,option_2,603-875,100",
    )
    # 67 minutes are a third of one past 100 × 20/30, and that is half a cent.
    overtime = "P1,2017-01-18 10:00:00,4020,6038750100,,,\n"
    send(overtime, LOCAL.replace("10:00:00", "21:00:00"), "S1,2017-01-11 10:00:00,18000,6032240100,,,\n")
    bill = bill_through("2017-02-05")
    download = signed_in(carrier_user()).get(f"/bills/{bill.pk}/audit.xlsx")
    # Saving it this way drops the stored values, so LibreOffice must calculate.
    openpyxl.load_workbook(io.BytesIO(b"".join(download.streaming_content))).save(tmp_path / "bill.xlsx")
    office = [program("soffice", "libreoffice"), f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"]
    options = ["--headless", "--convert-to", "xlsx", "--outdir", tmp_path / "out", tmp_path / "bill.xlsx"]
    subprocess.run([*office, *options], check=True, capture_output=True)
    book = openpyxl.load_workbook(tmp_path / "out/bill.xlsx", data_only=True)
    assert [cell.value for cell in book["Data"]["G"][1:]] == [0.01, 0.02, 0.03, 0.01, 72, -1.2]
    assert [book["Bill"][cell].value for cell in ("B4", "B6")] == [70.87, 0]


@pytest.mark.each_database
def test_a_closed_month_keeps_its_unbilled_data_usage_and_revenue_takes_a_late_call():
    send(TOLL, LOCAL.replace("01-10", "02-01"))
    run("close_month", "0049", "2017-01")
    bill_through("2017-02-05")
    send(LOCAL)
    assert corrections(bill_through("2017-03-05")) == {"calls": 9}
    run("close_month", "0049", "2017-02")
    accounts = Account.objects.all()
    assert [row.intrastate_cents for row in unbilled_as_of(accounts, day("2017-01-31"))] == [61]
    rows = revenue(accounts, day("2017-02-01"), day("2017-03-31"))
    by_month = [sum(row.cents for row in rows if row.usage_month.month == month) for month in (1, 2)]
    assert by_month == [70, 9]
    run("nightly", "--through", "2017-03-05")
    assert run("verify").count("agree.") == 5


def test_the_forecast_keeps_each_calls_period_and_takes_its_own_months_plan_and_rates():
    # Friday, January 13 is a Saturday in 2018.
    send(TOLL.replace("01-10", "01-13"), "B1,2017-02-10 10:00:00,77400,8750100,,,\n")
    load(
        usage_plans=PLANS + "A-1,B1,,603-875,\nA-1,B1,package_20,,2017-09-01",
        rates="tariff,element,effective,rate\nstate,switched_56_message,2018-01-01,0.05",
    )
    own = tariffs_of(account().company)
    cheaper = DatedRate(element="switched_56_day_minute", effective=day("2018-01-01"), rate=Decimal("0.12"))
    tried = Tariffs(RateBook("state", [*own.intrastate.rates, cheaper]), own.interstate)
    scenario = Scenario(tariffs={account().company_id: tried}, steps={day("2017-07-01"): Decimal(100)})
    forecast = forecast_revenue([account()], scenario, first_month=day("2017-07-01"), today=day("2017-06-15"))
    assert forecast.as_filed.by_month == {day("2018-01-01"): 5 + 60, day("2018-02-01"): 1_80}
    assert forecast.tried.by_month == {day("2018-01-01"): 5 + 30, day("2018-02-01"): 1_80}


@pytest.mark.parametrize(
    ("service", "plan", "monthly"), [("isdn_basic", "package_20", 15), ("isdn_primary", "option_2", 90)]
)
def test_a_first_plan_with_a_date_leaves_earlier_days_alone(service, plan, monthly):
    load(
        circuits=f"ban,circuit,service,installed\nA-1,N1,{service},2017-01-06",
        rates="tariff,element,effective,rate\nstate,isdn_option_2,2010-01-01,90",
    )
    bill_through("2017-02-05")
    row = f"ban,circuit,circuit_plan,local_prefixes,allowance_minutes,effective\nA-1,N1,{plan},603-875,1200,2017-03-06"
    load(usage_plans=row)
    assert "1 unchanged" in load(usage_plans=row)
    assert amounts(bill_through("2017-03-05"), "kind") == {"monthly": monthly * 100}


def test_a_circuit_entered_late_is_not_said_to_have_had_its_plan_corrected():
    bill_through("2017-02-05")
    load(
        circuits="ban,circuit,service,installed\nA-1,B2,isdn_basic,2017-01-06",
        usage_plans=PLANS + "A-1,B2,package_20,603-875,",
    )
    correction = bill_through("2017-03-05").lines.get(kind="adjustment")
    assert correction.description.endswith(": a correction to circuit B2")


@pytest.mark.parametrize("page", ["circuits", "refund"])
def test_a_company_with_only_access_rates_is_offered_no_data_service(page):
    client = signed_in(staff_user())
    assert "Switched 56" in client.get(reverse(page)).text
    Circuit.objects.all().delete()
    Rate.objects.exclude(element="local_switching").delete()
    text = client.get(reverse(page)).text
    assert "Switched 56" not in text
    assert "Data calls" not in text
