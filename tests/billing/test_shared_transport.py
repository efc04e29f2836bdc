"""Miles to a WATS serving office, alternate routing, and transport shared by capacity.

Every office here is the company's. From the host, the remote is 10 miles, the tandem 20 and the far office 40.
"""

import io
from decimal import Decimal

import openpyxl
import pytest
from django.core.management import CommandError

from accessportal.verify import sums_against_bills
from billing.bills.issue import issue_due_bills
from billing.documents.invoice import Invoice
from billing.documents.workbook import audit_workbook
from billing.rating.transport import Network, OfficeLocation, RouteFacts
from customers.models import Route
from tests.billing.meet_point import FACILITY, TERMINATION, exported, terminate
from tests.snapshots import built_once
from tests.support import account, amounts, bill_through, call, day, import_calls, load, signed_in, staff_user

pytestmark = pytest.mark.any_database
CAPACITY = "ban,trunk_group,transport,serving_wire_center,capacity_office,capacity"


@pytest.fixture
@built_once
def rates(company):
    load(
        offices="clli,ocn,name,v,h\nFARRNHXADS0,0049,Far,1120,1040",
        rates=f"""
            tariff,element,effective,rate
            state,{FACILITY},2010-01-01,0.0001
            state,{TERMINATION},2010-01-01,0
            state,tandem_switching,2010-01-01,0.003""",
    )


def share_by_capacity(near, far):
    load(
        routes=f"""
            {CAPACITY}
            A-1,101,end_to_end,OURSNHXA01T,HOSTNHXADS0,{near}
            A-1,102,end_to_end,FARRNHXADS0,HOSTNHXADS0,{far}"""
    )


def lines_of(bill):
    return [
        (line.element, line.transport_trunk_group, line.quantity, line.amount_cents)
        for line in bill.lines.all()
    ]


@pytest.mark.parametrize(
    ("transport", "miles"),
    [("tandem", [40]), ("end_to_end", [40]), ("fga", [40]), ("direct_to_tandem", [30]), ("direct", [])],
)
def test_miles_run_to_the_wats_serving_office(transport, miles):
    steps = {"center": 0, "tandem": 1, "wats": 4, "host": 6, "remote": 7}
    offices = {
        name: OfficeLocation(name, name, "0049", 30 * step, 10 * step, "host" if name == "remote" else None)
        for name, step in steps.items()
    }
    route = RouteFacts("101", transport, "center", "tandem", wats_office="wats")
    path = Network("0049", offices, {}).path(route, "remote", "terminating")
    assert [segment.miles for segment in path.segments] == miles


def test_a_wats_office_is_loaded_and_corrected_as_a_route(rates):
    load(
        routes="ban,trunk_group,transport,serving_wire_center,wats_office\nA-1,101,end_to_end,FARRNHXADS0,OURSNHXA01T"
    )
    terminate()
    assert amounts(bill_through("2017-02-05"), "element")[FACILITY] == 20_00
    load(offices="clli,ocn,name,v,h\nOURSNHXA01T,0049,Our tandem,1090,1030")
    assert amounts(bill_through("2017-03-05"), "cause") == {"routes": -10_00}


@pytest.mark.each_database
def test_groups_of_300_and_100_share_10_000_minutes(rates):
    share_by_capacity(300, 100)
    terminate()
    bill = bill_through("2017-02-05")
    assert lines_of(bill) == [
        ("local_switching", "", 10_000, 1000_00),
        (FACILITY, "101", 7_500, 15_00),
        (FACILITY, "102", 2_500, 10_00),
    ]
    assert [row["minutes"] for row in exported("revenue")] == ["10000", "10000"]
    usage = openpyxl.load_workbook(io.BytesIO(audit_workbook(Invoice.of(bill))))["Usage"]
    assert usage["I4"].value.endswith(")*1/4")
    page = signed_in(staff_user()).get(f"{bill.get_absolute_url()}lines/3/").text
    assert "100 of 400 busy-hour minutes of capacity: 10,000 × 1 ÷ 4 = 2,500 minutes" in page


def test_only_terminating_minutes_at_that_office_are_shared(rates):
    share_by_capacity(300, 100)
    import_calls(call(1_000))
    terminate(1_000, end_office="FARRNHXADS0")
    assert amounts(bill_through("2017-02-05"), "transport_trunk_group") == {"": 2 * 102_00}


def test_a_share_that_does_not_come_out_is_priced_exactly(rates):
    share_by_capacity(100, 200)
    load(rates=f"tariff,element,effective,rate\nstate,{FACILITY},2010-01-01,0.00015075")
    terminate(1_000)
    # 1,000 ÷ 3 × 20 × 0.00015075 is exactly $1.005.
    assert lines_of(bill_through("2017-02-05"))[1] == (FACILITY, "101", Decimal("333.333333"), 1_01)
    assert list(sums_against_bills()) == []


def test_a_change_to_the_other_groups_capacity_starts_a_stretch_and_a_new_group_corrects(rates):
    share_by_capacity(300, 100)
    load(routes="ban,trunk_group,effective,capacity\nA-1,102,2017-01-20,300")
    terminate()
    terminate(on="2017-01-25")
    assert amounts(bill_through("2017-02-05"), "element")[FACILITY] == 25_00 + 30_00
    load(routes=f"{CAPACITY}\nA-1,103,direct,,HOSTNHXADS0,400")
    # The shares of the two stretches fall to 400 of 800, and to 600 of 1,000.
    assert amounts(bill_through("2017-03-05"), "cause") == {"routes": -12_50 - 12_00}


def test_a_group_that_was_assigned_to_the_account_shares_only_from_that_day(rates):
    share_by_capacity(300, 100)
    Route.objects.filter(trunk_group="102").update(taken_over="2017-01-20")
    terminate()
    terminate(on="2017-01-25")
    assert amounts(bill_through("2017-02-05"), "element")[FACILITY] == 20_00 + 25_00


def test_alternate_routing_moves_a_percentage_of_the_transport(rates):
    load(
        routes="""
            ban,trunk_group,transport,first_switch,alternate_trunk_group,alternate_percent
            A-1,101,direct,,0102,12.5%
            A-1,102,direct_to_tandem,OURSNHXA01T,,"""
    )
    load(routes="ban,trunk_group,effective,alternate_percent\nA-1,101,2017-01-20,none")
    terminate()
    terminate(on="2017-01-25")
    assert lines_of(bill_through("2017-02-05")) == [
        ("local_switching", "", 10_000, 1000_00),
        (FACILITY, "102", 1_250, 2_50),
        ("tandem_switching", "102", 1_250, 3_75),
        ("local_switching", "", 10_000, 1000_00),
    ]
    Route.objects.get(trunk_group="102").delete()
    (gap,) = issue_due_bills(account(), through=day("2017-03-05")).holdup.gaps
    assert "the alternate of trunk group 101" in gap


@pytest.mark.parametrize(
    ("columns", "cells", "cause"),
    [
        ("meet_point", "joint", "meet_point"),
        ("billed_by_partner", "yes", "Choose a single bill too"),
        ("alternate_percent", "20", "Give both alternate_trunk_group and alternate_percent"),
        ("alternate_trunk_group,alternate_percent", "101,20", "its own alternate"),
        ("alternate_trunk_group,alternate_percent", "999,20", "no route on the alternate trunk group 999"),
        ("alternate_trunk_group,alternate_percent", "102,120", "less than or equal to 100"),
        ("capacity", "300", "Give both capacity_office and capacity"),
        ("capacity_office,capacity", "HOSTNHXADS0,0", "greater than or equal to 1"),
    ],
)
def test_a_route_that_cannot_be_is_refused(company, columns, cells, cause):
    with pytest.raises(CommandError, match=cause):
        load(routes=f"ban,trunk_group,transport,{columns}\nA-1,101,direct,{cells}")
