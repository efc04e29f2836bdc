"""FairPoint's catalog. Every price here is made up."""

from dataclasses import replace
from pathlib import Path

import pytest
from django.core.management import CommandError
from django.urls import reverse

from billing.bills.checks import warnings_about
from billing.bills.drafts import draft_bill
from billing.bills.inputs import Inputs
from billing.bills.waiting import waiting_corrections
from billing.schedule import period_due
from circuits.models import Circuit, Order
from circuits.orders import place_order
from circuits.setup_files import CIRCUITS
from common.errors import Refusal
from common.setup.cells import text_cells_of
from common.setup.loader import remove_row, save_row
from tariffs.elements import ELEMENT_NAMES
from tariffs.models import DefinedCharge, DefinedService
from tariffs.services import ONE_TIME_CHARGES, SERVICES
from tests.circuits.inventory import circuit, dollars, prices
from tests.support import (
    account,
    bill_through,
    carrier_user,
    day,
    load,
    load_with_effects,
    signed_in,
    staff_user,
)

pytestmark = [pytest.mark.any_database, pytest.mark.usefixtures("company")]
# A circuit from this day bears one month on the first bill, of February 5.
AHEAD = "2017-02-06"


def rows(columns, *lines):
    return load(circuits="\n".join([f"ban,circuit,{columns}", *(f"A-1,{line}" for line in lines)]))


def items(*lines):
    header = "ban,charge,day,quantity,reference,waiver"
    return load(one_time_charges="\n".join([header, *(f"A-1,{line}" for line in lines)]))


def one_time(through="2017-02-05"):
    return {
        code: amount
        for (kind, code), amount in dollars(through, "kind", "circuit").items()
        if kind == "one_time"
    }


def order(service, quantity=1):
    wanted = Order(account=account(), service=service, quantity=quantity, wanted=day("2017-03-01"))
    return place_order(wanted, today=day("2017-02-06"))


def warnings(through):
    return warnings_about(draft_bill(account(), period_due(account(), day(through))))


def bill_as_before_the_catalog(monkeypatch, through):
    terms_now = Inputs.usage_terms
    with monkeypatch.context() as patch:
        patch.setattr(Inputs, "usage_terms", lambda *args: replace(terms_now(*args), has_full_catalog=False))
        return bill_through(through)


def test_every_code_fits_its_column_and_is_in_the_manual():
    manual = (Path(__file__).parents[2] / "docs" / "catalog.md").read_text()
    for code, kind in (SERVICES | ONE_TIME_CHARGES).items():
        assert not kind.family or f"`{code}`" in manual
    assert max(map(len, SERVICES)) <= 40
    assert max(map(len, ONE_TIME_CHARGES)) <= 30
    assert max(map(len, ELEMENT_NAMES)) <= 60
    assert len(set(ELEMENT_NAMES.values())) == len(ELEMENT_NAMES)


def test_250_numbers_are_three_blocks_and_only_a_fourth_block_costs_more():
    prices(flexdata_numbers=30, flexdata_numbers_installation=7)
    circuit("flexdata_numbers", AHEAD, quantity=250)
    rows("effective,quantity", "C1,2017-02-20,300", "C1,2017-04-06,301")
    bill = bill_through("2017-02-05")
    assert (bill.total_cents, bill.lines.get().working) == (90_00, "3 blocks of 100 × $30.00 × 1 month")
    assert dollars("2017-03-05") == {"monthly": 90, "one_time": 21}
    assert dollars("2017-04-05") == {"monthly": 120}
    assert dollars("2017-05-05") == {"monthly": 120, "one_time": 7}


def test_a_primary_channel_takes_fastdatas_half_miles_except_on_volume_and_rewards_plans():
    prices(
        fastdata_1544=100,
        fastdata_1544_half_mile=10,
        fastdata_1544_installation=500,
        isdn_primary_distribution_volume_24=90,
        isdn_primary_distribution_rewards_36=80,
    )
    rows(
        "service,installed,miles,term,volume,program",
        f"A,isdn_primary_distribution,{AHEAD},1.2,,,",
        f"B,isdn_primary_distribution,{AHEAD},1.2,24,yes,",
        f"C,isdn_primary_distribution,{AHEAD},1.2,36,,corporate_rewards",
    )
    assert dollars("2017-02-05", "circuit") == {"A": 100 + 3 * 10, "B": 90, "C": 80}
    assert one_time("2017-03-05") == {"A": 500}
    prices(fastdata_1544_half_mile=20)
    assert waiting_corrections(account()).by_cause == {"Rates": 2 * 3 * 10_00}


def test_a_primary_term_waives_the_first_channel_and_the_listed_features():
    features = ("redirecting", "intercom", "calling_name")
    prices(fastdata_1544_36=0, fastdata_1544_half_mile_36=0, fastdata_1544_installation=500)
    prices(**{f"isdn_primary_{name}_{end}": 9 for name in features for end in ("36", "60", "installation")})
    rows(
        "service,installed,miles,term,quantity,disconnected",
        "A,isdn_primary_distribution,2017-01-06,1,36,3,2017-03-01",
        "B,isdn_primary_distribution,2017-01-10,1,36,1,",
        "C,isdn_primary_redirecting,2017-01-06,,36,1,",
        "D,isdn_primary_intercom,2017-01-06,,36,1,",
        "E,isdn_primary_intercom,2017-01-06,,60,1,",
        "F,isdn_primary_calling_name,2017-01-06,,60,1,",
    )
    assert one_time() == {"A": 2 * 500, "B": 500, "D": 9}
    # Leaving in the first year repays the one that was waived.
    assert one_time("2017-03-05") == {"A": 500}


def test_volume_tiers_count_the_customers_primary_lines_on_every_account_in_the_state():
    load(
        companies="ocn,name,state,time_zone,rules,intrastate_tariff,interstate_tariff\n"
        "0050,Vermont,VT,America/New_York,union,state,federal",
        accounts="ban,ocn,carrier,acna,cics,bill_day,opened\nA-2,0049,Alpha Long Distance,ALP,0289,5,2017-01-06\n"
        "A-3,0050,Alpha Long Distance,ALP,0290,5,2017-01-06\nB-1,0049,Beta,BET,0222,5,2017-01-06",
    )
    prices(isdn_primary_volume_24=350, isdn_primary_calling_number_volume_24=20)
    prices(from_quantity=3, isdn_primary_volume_24=320, isdn_primary_calling_number_volume_24=15)
    circuit("isdn_primary", AHEAD, "P", term=24, volume="yes", quantity=2)
    circuit("isdn_primary_calling_number", AHEAD, "F", term=24, volume="yes")
    circuit("isdn_primary_backup_d_channel", AHEAD, "Included", term=24, volume="yes")
    circuit("isdn_primary", ban="A-3")
    circuit("isdn_primary", ban="B-1")
    assert dollars("2017-02-05", "circuit") == {"P": 700, "F": 20}
    effects = load_with_effects(circuits=f"ban,circuit,service,installed\nA-2,Q,isdn_primary,{AHEAD}")
    assert "A-1: −$65.00 on 1 bill" in effects
    assert waiting_corrections(account()).by_cause == {"Circuits": -65_00}
    assert dollars("2017-03-05") == {"monthly": 655, "adjustment": -65}


@pytest.mark.each_database
def test_periods_billed_before_the_full_catalog_are_not_rated_again(monkeypatch):
    load(
        accounts="ban,ocn,carrier,acna,cics,bill_day,opened\nA-2,0049,Alpha Long Distance,ALP,0289,5,2017-01-06"
    )
    prices(isdn_primary_volume_24=350, flexdata_transport=200)
    prices(from_quantity=2, isdn_primary_volume_24=320)
    circuit("isdn_primary", AHEAD, "P", term=24, volume="yes")
    circuit("isdn_primary", ban="A-2")
    circuit("flexdata_transport", AHEAD, "T", miles="2.5")
    assert bill_as_before_the_catalog(monkeypatch, "2017-02-05").total_cents == 550_00
    assert [text for text in warnings("2017-03-05") if "miles of T are left off" in text]
    assert dollars("2017-03-05") == {"monthly": 320 + 200}
    circuit("flexdata_transport", "2017-04-06", "New", miles=1)
    with pytest.raises(AssertionError, match="Add a rate for flexdata_transport_mile"):
        bill_through("2017-04-05")
    prices("2017-04-06", flexdata_transport_mile=10)
    assert dollars("2017-04-05") == {"monthly": 320 + 200 + 3 * 10 + 200 + 10}


def test_installation_with_no_rate_holds_the_bill_or_warns_where_release_1_billed_without_it():
    prices(nrs_attendant=10, digiroute=50, entrance_facility_ds1=0)
    prices(tariff="federal", entrance_facility_ds1=0)
    rows(
        "service,installed,waiver",
        "Access,entrance_facility_ds1,2017-01-06,",
        "D,digiroute,2017-01-06,",
        "Old,nrs_attendant,2005-01-06,",
        "Waived,nrs_attendant,2017-01-06,continuation",
        "New,nrs_attendant,2017-02-10,",
    )
    assert [text for text in warnings("2017-02-05") if "left off" in text] == [
        "An installation charge of D is left off. Add a rate for digiroute_installation to the tariff state, "
        "in force on 2017-01-06. It may be 0."
    ]
    assert one_time() == {}
    with pytest.raises(AssertionError, match="Add a rate for nrs_attendant_installation"):
        bill_through("2017-03-05")
    prices(nrs_attendant_installation=0)
    assert one_time("2017-03-05") == {}


def test_a_waived_installation_needs_its_rate_only_once_it_is_repaid():
    prices(isdn_primary_intercom_60=10)
    circuit("isdn_primary_intercom", term=60, disconnected="2017-03-06")
    bill_through("2017-03-05")
    with pytest.raises(AssertionError, match="Add a rate for isdn_primary_intercom_installation"):
        bill_through("2017-04-05")
    prices(isdn_primary_intercom_installation=75)
    assert one_time("2017-04-05") == {"C1": 10 * 10 + 75}


def test_going_on_network_reconfiguration_is_a_disconnection_and_an_installation():
    prices(fastdata_1544_multiplexer=300, fastdata_1544_multiplexer_36=400)
    prices(fastdata_1544_multiplexer_installation=500)
    rows(
        "service,installed,term",
        "Month,fastdata_1544_multiplexer,2017-01-06,",
        "Term,fastdata_1544_multiplexer,2016-02-06,36",
        "Free,fastdata_1544_multiplexer,2016-02-06,36",
    )
    bill_through("2017-02-05")
    changes = ("Month,2017-02-06,yes,", "Term,2017-02-06,yes,", "Free,2017-02-06,yes,yes")
    assert "installed again on Feb 6, 2017" in rows("effective,with_nrs,free_change", *changes)
    rows("effective,with_nrs", "Month,2017-03-06,yes", "Month,2017-04-06,no")
    # Two months of the minimum, and half the present value of 24 months at $400.
    assert one_time("2017-03-05") == {"Month": 500 + 2 * 300, "Term": 500 + 4251.79, "Free": 500}
    assert Circuit.objects.get(code="Term").term_on(day("2017-03-01")).last_day == day("2020-02-05")
    assert dollars("2017-04-05") == {"monthly": 1100}
    # One month is left of the new minimum.
    assert one_time("2017-05-05") == {"Month": 500 + 300}


def test_a_circuits_correction_names_only_that_circuit():
    prices(flexdata_numbers=30)
    rows("service,installed", "A,flexdata_numbers,2016-01-06", "B,flexdata_numbers,2016-01-06")
    bill_through("2017-02-05")
    rows(
        "service,installed,disconnected", *(f"{code},flexdata_numbers,2016-01-06,2017-02-20" for code in "AB")
    )
    lines = bill_through("2017-03-05").lines.filter(kind="adjustment")
    assert {line.circuit: line.description.partition(": ")[2] for line in lines} == {
        "A": "a change to circuit A",
        "B": "a change to circuit B",
    }


def test_what_cannot_be_installed_again_cannot_go_on_network_reconfiguration():
    rows(
        "service,installed,term,schedule_a",
        "Access,entrance_facility_ds1,2017-01-06,,",
        "Closed,digiroute_two_wire,2000-01-06,,",
        "Split,digiroute,2017-01-06,36,36",
    )
    for code, fault in (
        ("Access", "switched access"),
        ("Closed", "closed to new"),
        ("Split", "ends Schedules"),
    ):
        with pytest.raises(CommandError, match=fault):
            rows("effective,with_nrs", f"{code},2017-03-01,yes")


def test_a_definition_keeps_a_code_that_shipped_after_it():
    DefinedService.objects.create(code="flexdata_numbers", name="Our numbers")
    DefinedService.objects.create(code="flexdata_transport_mile", name="Our miles")
    DefinedCharge.objects.create(code="nrs_automatic_reconfiguration", name="Our rerouting", unit="port")
    prices(
        flexdata_numbers=1,
        flexdata_transport=200,
        flexdata_transport_mile=10,
        nrs_automatic_reconfiguration=5,
    )
    circuit("flexdata_numbers", AHEAD, "N", quantity=250)
    circuit("flexdata_transport", AHEAD, "T", miles=3)
    circuit("flexdata_transport_mile", AHEAD, "M", quantity=3)
    items("nrs_automatic_reconfiguration,2017-01-10,4,R1,")
    assert dollars("2017-02-05", "circuit") == {"N": 250, "T": 200, "M": 30, "": 20}
    assert account().bills.get().lines.get(circuit="N").element_name == "Our numbers"
    assert Circuit.objects.get(code="N").get_service_display() == "Our numbers"
    assert "1 updated" in load(services="service,name,minimum_months\nflexdata_numbers,Our numbers,2")
    with pytest.raises(CommandError, match="already stands for the built-in"):
        load(services="service,name\nflexdata_port,Ours")


def test_webpath_features_are_free_with_the_port_and_later_bear_one_charge_a_port():
    load(
        accounts="ban,ocn,carrier,acna,cics,bill_day,opened\nA-1,0049,Alpha Long Distance,ALP,0288,5,2004-01-06"
    )
    prices(
        "2000-01-01",
        webpath_dedicated=0,
        webpath_dedicated_installation=0,
        webpath_call_detail=12,
        webpath_call_rerouting=0,
    )
    prices(
        "2000-01-01", webpath_closed_user_group=0, webpath_feature_installation=40, webpath_software_change=25
    )
    rows(
        "service,installed,part_of",
        "F1,webpath_closed_user_group,2004-01-06,P1",
        "F2,webpath_call_detail,2004-01-20,p1",
        "F3,webpath_call_rerouting,2004-01-20,P1",
        "F4,webpath_call_rerouting,2004-01-20,P2",
        "P1,webpath_dedicated,2004-01-06,",
        "P2,webpath_dedicated,2004-01-06,",
    )
    items(
        "webpath_software_change,2004-01-06,2,First,first_order",
        "webpath_software_change,2004-01-20,1,Later,",
        "webpath_call_detail_request,2004-01-21,2,Asked,",
    )
    assert one_time("2004-02-05") == {"F2": 40, "F4": 40, "": 25 + 2 * 12}


def test_an_interoffice_channel_without_its_local_channel_bears_a_second_installation():
    prices(
        fastdata_1544=0,
        fastdata_1544_half_mile=0,
        fastdata_1544_interoffice=0,
        fastdata_1544_interoffice_mile=0,
    )
    prices(fastdata_1544_interoffice_installation=300, fastdata_1544_interoffice_installation_alone=75)
    rows(
        "service,installed,miles",
        "L,fastdata_1544,2017-01-06,1",
        "With,fastdata_1544_interoffice,2017-01-06,5",
        "Alone,fastdata_1544_interoffice,2017-01-20,5",
    )
    assert one_time() == {"With": 300, "Alone": 375}


def test_charges_that_borrow_a_rate_or_apply_once_and_channels_by_the_airline_mile():
    prices(fastdata_installation=150, nrs_automatic_reconfiguration=60, switched_56_remote_mile=4)
    items("fastdata_channel_change,2017-01-10,2,R1,", "nrs_automatic_reconfiguration,2017-01-10,9,R2,")
    # The offices are 10 miles apart.
    circuit("switched_56_remote", AHEAD, from_clli="HOSTNHXADS0", to_clli="RMTENHXARS0")
    assert dollars("2017-02-05", "element") == {
        "fastdata_installation": 300,
        "nrs_automatic_reconfiguration": 60,
        "switched_56_remote_mile": 40,
    }
    assert "charged only once" in items("nrs_automatic_reconfiguration,2017-01-11,1,R3,")


def test_two_wire_channels_count_toward_digiroutes_volume_and_interoffice_channels_do_not():
    prices(
        digiroute=50, digiroute_two_wire=0, digiroute_interoffice_mile=0, digiroute_interoffice_installation=0
    )
    prices(from_quantity=10, digiroute=45)
    circuit("digiroute", AHEAD, quantity=9)
    circuit("digiroute_interoffice", AHEAD, "I", miles=3)
    assert dollars("2017-02-05") == {"monthly": 450}
    circuit("digiroute_two_wire", "2001-07-27", "W")
    assert dollars("2017-03-05")["monthly"] == 405


def test_closed_services_take_no_new_circuit_addition_or_move():
    for service, closed, more in (
        ("webpath_synchronous", "2005-01-15", {}),
        ("fastdata_station", "1990-08-12", {}),
        ("digiroute_two_wire", "2001-07-28", {}),
        ("flexlink", "2003-04-17", {"speed": 256}),
        ("isdn_basic_packet_d", "2008-02-15", {"part_of": "L"}),
        ("isdn_primary_calling_name", "2006-05-31", {"term": 36}),
    ):
        with pytest.raises(CommandError, match=f"closed to new orders since {closed}"):
            circuit(service, closed, **more)
    circuit("webpath_synchronous", "2005-01-14", quantity=2, from_clli="HOSTNHXADS0")
    for column, value in (("quantity", 3), ("from_clli", "RMTENHXARS0")):
        with pytest.raises(CommandError, match="closed to additions and moves"):
            rows(f"effective,{column}", f"C1,2017-03-01,{value}")
    assert "1 added" in rows("effective,quantity", "C1,2017-03-01,1")
    with pytest.raises(Refusal, match="closed to new orders"):
        order("webpath")
    assert "Check this" in rows("service,installed", "Old,webpath,2017-01-06")


def test_an_isdn_basic_line_has_at_most_three_capabilities_at_a_time():
    columns = "service,installed,part_of,quantity,disconnected"
    rows(
        columns,
        "L,isdn_basic,2007-01-06,,1,",
        "V,isdn_basic_voice,2007-01-06,L,1,2017-03-01",
        "D,isdn_basic_data,2007-01-06,L,1,",
        "P,isdn_basic_packet_d,2007-01-06,L,1,",
    )
    for line, fault in (
        ("X,isdn_basic_voice_or_data,2017-02-28,L,1,", "From Feb 28, 2017, L would have 4"),
        ("X,isdn_basic_voice,2017-03-01,,1,", "belongs to a line or port"),
        ("X,isdn_basic_voice,2017-03-01,Nope,1,", "has no other circuit “Nope”"),
        ("X,isdn_basic_voice,2017-03-01,D,1,", "cannot be part of D"),
    ):
        with pytest.raises(CommandError, match=fault):
            rows(columns, line)
    rows(columns, "X,isdn_basic_voice_or_data,2017-03-01,L,1,")
    assert "still billed: D, P, X" in rows(columns, "L,isdn_basic,2007-01-06,,1,2017-06-01")


def test_a_lines_features_follow_its_corrected_id_and_keep_it_from_being_removed():
    rows("service,installed,part_of", "L,isdn_basic,2017-01-06,", "V,isdn_basic_voice,2017-01-06,L")
    line = Circuit.objects.get(code="L")
    form = CIRCUITS.bound_form(text_cells_of(CIRCUITS, line) | {"circuit": "L2"}, instance=line)
    assert form.is_valid()
    save_row(CIRCUITS, form)
    with pytest.raises(Refusal, match="L2 cannot be removed while these are part of it: V"):
        remove_row(CIRCUITS, line)


def test_network_reconfiguration_needs_three_ports_at_one_site_and_two_at_each_other(time_machine):
    time_machine.move_to("2017-03-01 15:00 +0000")
    with pytest.raises(Refusal, match="at least 3"):
        order("nrs_port", 2)
    columns = "service,installed,quantity,from_clli"
    assert "Check" not in rows(columns, *(f"{code},nrs_port,2017-01-06,1,HOSTNHXADS0" for code in "ABC"))
    form = {"account": "A-1", "code": "D", "service": "nrs_port", "installed": "2017-03-01"}
    url = f"/circuits/orders/{order('nrs_port').pk}/"
    staff = signed_in(staff_user())
    assert "has 3 and 1" in staff.post(url, {**form, "from_office": "RMTENHXARS0"}).text
    assert staff.post(url, {**form, "from_office": "RMTENHXARS0", "quantity": 2}).status_code == 302
    assert "has 3 and 2 and 1" in rows(columns, "E,nrs_port,2017-03-01,1,OURSNHXA01T")


def test_a_company_with_no_such_rates_is_not_offered_these_services_or_columns():
    carrier, staff = signed_in(carrier_user()), signed_in(staff_user())
    pages = [(carrier, reverse("order-circuit")), (carrier, reverse("services"))]
    new_circuit = reverse("setup-add", args=["circuits"])
    pages += [(carrier, reverse("circuits")), (staff, new_circuit)]
    assert "DigiRoute" not in staff.get(reverse("setup-add", args=["one_time_charges"])).text
    assert not any("DigiRoute" in client.get(url).text for client, url in pages)
    assert staff.get(new_circuit).context["form"]["schedule_a"].is_hidden
    assert '<optgroup label="DigiRoute">' in staff.get(reverse("setup-add", args=["rates"])).text
    prices(digiroute=50)
    assert all("DigiRoute secondary" in client.get(url).text for client, url in pages)
    form = staff.get(new_circuit).context["form"]
    assert (form["schedule_a"].is_hidden, form["speed"].is_hidden) == (False, True)
    assert form["with_nrs"].is_hidden
    prices(nrs_port=50)
    assert not staff.get(new_circuit).context["form"]["with_nrs"].is_hidden
