"""Services and one-time charges that staff define. Every price here is made up."""

import csv
from decimal import Decimal

import pytest
from django.core.management import CommandError
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse

from billing.bills.inputs import inputs_for
from billing.flat_rates.inventory import service_lines
from billing.periods import Period
from circuits.models import Circuit, Order, Outage
from customers.models import Role
from tariffs.models import Company, DefinedCharge, DefinedService, Rate
from tests.accessportal.setup_pages import correct, remove
from tests.billing.money import become_hollis, dispute
from tests.circuits.inventory import circuit, dollars, prices
from tests.support import (
    account,
    amounts,
    bill_through,
    carrier_user,
    day,
    load,
    load_with_effects,
    review_and_confirm,
    run,
    signed_in,
    staff_user,
)

pytestmark = pytest.mark.any_database
DS1 = "service,name,parts,minimum_months\nspecial_ds1,Special DS1,mile termination,3"
ITEMS = "ban,charge,day,quantity,reference"


@pytest.fixture(autouse=True)
def _mid_february(company, time_machine):
    time_machine.move_to("2017-02-20 15:00 +0000")
    Company.objects.update(default_piu=0, late_daily_rate=0)


def interstate_ds1():
    """$228.00 a month, or $340.00 if it were intrastate. Its first bill has two months."""
    load(
        circuits="""
            ban,circuit,service,installed,miles,billing_percent,jurisdiction
            A-1,C1,special_ds1,2017-01-06,12,40,interstate""",
        rates="""
            tariff,element,effective,rate
            federal,special_ds1_termination,2010-01-01,180
            federal,special_ds1_mile,2010-01-01,10
            state,special_ds1_termination,2010-01-01,100
            state,special_ds1_mile,2010-01-01,50""",
        services=DS1,
    )


def refusal(**tables):
    with pytest.raises(CommandError) as refused:
        load(**tables)
    return str(refused.value)


@pytest.mark.each_database
def test_an_interstate_ds1_is_billed_proved_and_disputed():
    interstate_ds1()
    bill_through("2017-02-05")
    bill = bill_through("2017-03-05")
    assert amounts(bill, "rated_as", "element") == {
        ("interstate", "special_ds1_termination"): 180_00,
        ("interstate", "special_ds1_mile"): 48_00,
    }
    line = bill.lines.get(element="special_ds1_mile")
    assert line.element_name == "Special DS1, per mile"
    page = signed_in(carrier_user()).get(reverse("bill-line", args=[bill.pk, line.position])).text
    assert "12 miles × 40% × $10.00 × 100% interstate" in page
    assert "How a switched access charge is split" not in page
    revenue = run("export", "revenue", "--from", "2017-03-05", "--through", "2017-03-05").splitlines()
    miles = [row for row in csv.DictReader(revenue) if row["element"] == "special_ds1_mile"]
    assert {row["rated_as"] for row in miles} == {"interstate"}
    assert sum(Decimal(row["amount"]) for row in miles) == 48
    assert dispute(bill, 10, "2017-03-06").items.get().line.element.startswith("special_ds1")


def test_terminations_are_the_companys_ends_and_a_switched_service_is_split():
    load(services="service,name,parts,switched\nlink,Link,termination mile,no\nfeature,Feature,,yes")
    prices(link_termination=100, link_mile=0, feature=10)
    prices(tariff="federal", feature=20)
    Company.objects.update(default_piu=25)
    ends = {"both": "OURSNHXA01T", "one": "THRSNHXA01T", "none": "HOSTNHXADS0"}
    for code, office in ends.items():
        circuit("link", code=code, from_clli="HOSTNHXADS0", to_clli=office, billing_percent=50)
    circuit("feature", code="feature")
    bill = bill_through("2017-02-05")
    assert amounts(bill, "circuit", "rated_as") == {
        ("both", "intrastate"): 400_00,
        ("one", "intrastate"): 200_00,
        ("feature", "intrastate"): 15_00,
        ("feature", "interstate"): 10_00,
    }
    pages = {
        line.circuit: signed_in(staff_user()).get(reverse("bill-line", args=[bill.pk, line.position])).text
        for line in bill.lines.filter(circuit__in=["one", "feature"])
    }
    assert [code for code, page in pages.items() if "switched access charge is split" in page] == ["feature"]


def test_a_hollis_order_for_24_trunks():
    become_hollis()
    prices(tariff=Company.objects.get().intrastate_tariff, order_charge=50, trunk_installation=20)
    load(one_time_charges=f"{ITEMS}\nA-1,order_charge,2017-01-10,1,O\nA-1,trunk_installation,2017-01-10,24,O")
    assert dollars("2017-02-05") == {"one_time": 530}


def test_a_defined_charge_is_billed_by_the_block_and_corrected():
    load(
        charge_types="charge,name,unit,block\nlabor,Extra labor,minute,30",
        rates="tariff,element,effective,rate\nstate,labor,2010-01-01,40\nfederal,Extra labor,2010-01-01,7",
        one_time_charges=f"{ITEMS},jurisdiction\nA-1,labor,2017-01-10,61,X,\nA-1,labor,2017-01-10,1,Y,interstate",
    )
    assert dollars("2017-02-05", "rated_as") == {"intrastate": 120, "interstate": 7}
    assert "A-1: -$40.00 on 1 bill" in load_with_effects(
        charge_types="charge,name,unit,block\nlabor,Extra labor,minute,60"
    ).replace("−", "-")
    assert dollars("2017-03-05", "cause") == {"circuits": -40}
    assert "bills name it" in remove("charge_types", DefinedCharge.objects.get())


def test_a_changed_definition_is_a_correction_apart_from_a_changed_rate():
    interstate_ds1()
    bill_through("2017-02-05")
    assert "No issued bill changes" in load_with_effects(services="service,name\nspecial_ds1,Private DS1")
    output = load_with_effects(services="service,name,parts\nspecial_ds1,Private DS1,termination")
    assert "$96.00 on 1 bill" in output
    # The rates of the part that it lost still load.
    assert "added" not in load(rates=run("export", "rates"))
    prices(tariff="federal", special_ds1_termination=181, special_ds1_mile=11)
    bill = bill_through("2017-03-05")
    # Over two months, $1 more on the termination and on 4.8 miles, and then all of the miles at $11.
    assert amounts(bill, "cause", kind="adjustment") == {"rates": 11_60, "circuits": -105_60}
    assert "the definition of Private DS1" in bill.lines.get(cause="circuits").description
    assert dollars("2017-04-05") == {"monthly": 181}


def test_credits_and_leaving_follow_the_jurisdiction_when_it_is_corrected():
    interstate_ds1()
    times = {"began_at": "2017-01-10T08:00Z", "restored_at": "2017-01-13T08:00Z"}
    Outage.objects.create(
        account=account(), circuit=Circuit.objects.get(), claimed="2017-01-14", cause="company", **times
    )
    Circuit.objects.update(disconnected="2017-02-06")
    # One month, less three days of thirty. Then the two months left of the minimum.
    assert dollars("2017-02-05", "kind", "rated_as") == {
        ("monthly", "interstate"): 228,
        ("credit", "interstate"): -22.80,
    }
    assert dollars("2017-03-05", "kind", "rated_as") == {("one_time", "interstate"): 456}
    circuit("special_ds1", jurisdiction="")
    assert dollars("2017-04-05", "rated_as") == {"interstate": -661.20, "intrastate": 340 - 34 + 680}
    quote = ("--service", "special_ds1", "--monthly", 228, "--term", 0, "--served", 1)
    assert run("quote", "termination", *quote).strip() == "456.00"


def test_the_jurisdiction_can_change_from_a_date():
    interstate_ds1()
    load(circuits="ban,circuit,effective,jurisdiction\nA-1,C1,2017-02-06,intrastate")
    assert dollars("2017-02-05", "rated_as") == {"interstate": 228, "intrastate": 340}
    page = signed_in(carrier_user()).get(Circuit.objects.get().get_absolute_url()).text
    assert "Jurisdiction: Intrastate (was Interstate)" in page


def test_it_is_defined_ordered_and_installed_in_the_portal():
    staff = signed_in(staff_user())
    choice = '<select name="jurisdiction"'
    assert choice not in staff.get("/setup/circuits/add/").text
    assert staff.post("/setup/services/add/", {"code": "WATS line", "name": "WATS line"}).status_code == 302
    assert choice in staff.get("/setup/circuits/add/").text
    rate = {"tariff": "federal", "element": "wats_line", "effective": "2016-01-01", "rate": "30"}
    assert staff.post("/setup/rates/add/", rate).status_code == 302
    carrier = signed_in(carrier_user())
    assert "WATS line" in carrier.get(reverse("services")).text
    wanted = {"account": account().pk, "service": "wats_line", "quantity": 2, "wanted": "2017-03-06"}
    assert carrier.post(reverse("order-circuit"), wanted).status_code == 302
    order = Order.objects.get()
    assert order.request == "Add 2 × WATS line"
    installed = wanted | {
        "account": "A-1",
        "code": "W",
        "installed": "2017-03-06",
        "jurisdiction": "interstate",
    }
    assert staff.post(reverse("complete-order", args=[order.pk]), installed).status_code == 302
    assert dollars("2017-03-05", "rated_as") == {"interstate": 60}

    edit = reverse("setup-edit", args=["services", DefinedService.objects.get().pk])
    prices(wats_line=40)
    shown, _ = review_and_confirm(staff, edit, {"code": "wats_line", "name": "WATS", "switched": "on"})
    assert "$20.00" in shown
    page = carrier.get(Circuit.objects.get().get_absolute_url()).text
    assert "2 × WATS on" in page


def test_codes_and_names_that_clash_are_refused():
    load(services=DS1, charge_types="charge,name,unit\nlabor_mile,Labor by the mile,mile")
    rows = {
        "webpath,Ours": "“webpath” already stands for the built-in “WebPath”",
        "Direct Transport DS1,Ours": "the built-in “Direct-trunked transport, DS1”",
        "local_switching,Ours": "the built-in “Local switching”",
        "trunk,Ours": "“trunk_installation” already stands for",
        "late,Ours": "“late” already stands for",
        "special_ds1_mile,Ours": "the service special_ds1",
        "labor,Ours": "the charge type labor_mile",
        "ours,ISDN basic": "Choose another name",
        "a/b,Ours": "is not a code",
        "ours,Ours,yard": "“yard” is not one of: each, mile, termination",
        "first,Twin": None,
        "second,Twin": "the service first",
    }
    padded = [row + "," * (2 - row.count(",")) for row in rows]
    causes = refusal(services="\n".join(["service,name,parts", *padded])).splitlines()[1:]
    for cause, expected in zip(causes, filter(None, rows.values()), strict=True):
        assert expected in cause
    assert DefinedService.objects.count() == 1
    assert "A code cannot change" in correct("services", DefinedService.objects.get(), service="other")


def test_circuits_must_fit_their_service():
    load(services="service,name,closed_from\nline,Line,2017-02-01\nchannel,Channel,")
    circuit("line")
    by_the_mile = "service,name,parts\nline,Line,mile"
    assert "Circuits with neither: 1" in refusal(services=by_the_mile)
    load(services=by_the_mile, circuits="ban,circuit,service,installed,miles\nA-1,C1,line,2017-01-06,3")
    causes = refusal(
        circuits="""
            ban,circuit,service,installed,miles,jurisdiction
            A-1,C2,line,2017-01-06,,
            A-1,C3,line,2017-02-01,1,
            A-1,C4,entrance_facility_ds1,2017-01-06,,interstate""",
        rates="tariff,element,effective,rate\nstate,channel_mile,2010-01-01,1",
    )
    for expected in ("Give the miles", "closed to new orders", "the PIU splits", "“channel_mile” is not"):
        assert expected in causes


def test_only_what_nothing_names_can_be_removed():
    interstate_ds1()
    service = DefinedService.objects.get()
    assert "named by circuits (1); rates (4)" in remove("services", service)
    Circuit.objects.all().delete()
    Rate.objects.filter(element__startswith="special").delete()
    edit = reverse("setup-edit", args=["services", service.pk])
    assert signed_in(staff_user(Role.BILLING, "0049")).get(edit).status_code == 403
    assert not remove("services", service)
    assert not DefinedService.objects.exists()


def test_more_circuits_take_no_more_queries_to_price():
    interstate_ds1()
    period = Period(day("2017-01-06"), day("2017-02-05"))
    counts = []
    for code in ("C2", "C3"):
        circuit("special_ds1", code=code, miles=1)
        owner = account()
        with CaptureQueriesContext(connection) as queries:
            inputs = inputs_for(owner)
            lines = service_lines(inputs.pricer(inputs.terms_for(period)), inputs.inventory, period)
        assert code in {line.circuit for line in lines}
        counts.append(len(queries))
    assert counts[0] == counts[1]
