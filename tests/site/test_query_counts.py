"""Each list takes a pinned number of queries, however many rows it shows."""

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse

from accessportal.api.tokens import issue_token
from accessportal.models import ApiToken, Run
from audits.transitions import make_move, new_case
from audits.workflows.moves import MoveContext
from billing.ledger.posting import adjust
from billing.models import PendingBill, Unbilled
from circuits.models import Order
from circuits.orders import place_order
from customers.models import Account, CarrierRole, Role
from factors.filing import Support, file_reports
from factors.outcomes import FiledFigure
from tests.billing.money import dispute
from tests.support import (
    account,
    call,
    carrier_user,
    day,
    import_calls,
    load,
    person,
    run,
    signed_in,
    staff_user,
)

# The queries for staff, and for a carrier if it has the page. They include the session, the user and the menu.
PINNED = {
    "accounts": (7, 7),
    "bills": (6, 6),
    "statement": (14, 14),
    "disputes": (6, 6),
    "circuits": (9, 9),
    "orders": (6, 6),
    "notices": (6, 6),
    "reports": (10, 11),
    "rulings": (10, 10),
    "cases": (6, 6),
    "people": (6, 5),
    "tokens": (6, 6),
    "unbilled": (8, 7),
    "drafts": (6,),
    "flags": (7,),
    "ageing": (9,),
    "collected": (11,),
    "journal": (9,),
    "imports": (6,),
    "unnumbered-calls": (5,),
    "runs": (6,),
    "run": (8,),
    "activity": (6,),
    "setup-list accounts": (8,),
    "setup-list routes": (7,),
    "setup-list rates": (6,),
    "setup-list offices": (7,),
    "setup-list circuits": (8,),
    "setup-list factors": (7,),
    "setup-list rulings": (6,),
    "setup-list payments": (6,),
    "setup-list switches": (6,),
}
EVERY_DAY = "?first=2017-01-01&last=2017-12-31&month=2017-01"


def add_account(number):
    """Another of Alpha's accounts, with a row for every list."""
    ban, office, cic = f"N-{number}", f"NEW{number}NHXADS0", f"70{number:02d}"
    load(
        offices=f"clli,ocn,name,v,h\n{office},0049,New,1000,1000",
        accounts=f"ban,ocn,carrier,acna,cics,bill_day,opened\n{ban},0049,Alpha,ALP,{cic},5,2017-01-06",
        routes=f"ban,trunk_group,transport\n{ban},{cic},direct",
        rates=f"tariff,element,effective,rate\nstate,webpath,201{number}-01-01,50",
        services=f"service,name\nspecial_{number},Special {number}",
        circuits=f"ban,circuit,service,installed\n{ban},T{number},webpath,2017-01-06\n"
        f"{ban},S{number},special_{number},2018-01-06",
        switches=f"name,format,time_zone,end_office\ns{number},standard,America/New_York,{office}",
        rulings=f"ban,factor,direction,percent,first_day,reason\n{ban},piu,terminating,60,2017-01-06,Agreed",
        payments=f"ban,received,amount,reference\n{ban},2017-02-10,1.00,Check {number}",
    )
    where = {"cic": cic, "trunk_group": cic}
    import_calls(call(1000, **where), call(10, direction="T", calling="", **where))
    new, today = account(ban), day("2017-02-06")
    entries = [FiledFigure("pvuc", "originating", 40)]
    file_reports(account=new, entries=entries, received=day("2017-01-09"), support=Support("other"))
    if number == 2:
        # “Billed and collected” has a row for each element, so only another element lengthens it.
        load(rates="tariff,element,effective,rate\nstate,carrier_common_line,2010-01-01,0.01")
    run("nightly", "--through", "2017-02-05")
    dispute(new.bills.get(), 1, "2017-02-06")
    for cents, owner in ((900_00, new), (1_00, account())):
        adjust(owner, cents, reason="Agreed", by=staff_user(Role.BILLING), today=today)
    place_order(Order(account=new, service="switched_56", wanted=day("2017-03-01")), today=today)
    case = new_case(new, "pvuc", "originating", today=today)
    make_move("dispute", MoveContext(case, today, {"grounds": ["market"]}), side="staff")
    person(f"person{number}@alp.example", carrier=new.carrier, carrier_role=CarrierRole.VIEWER)
    issue_token(ApiToken(name="Ours", carrier=new.carrier))
    issue_token(ApiToken(name="Theirs", company=new.company))
    PendingBill.objects.create(
        account=new, bill_date=day("2017-03-05"), through=day("2017-03-05"), total_cents=0
    )
    for owner in Account.objects.all():
        Unbilled.objects.get_or_create(account=owner, first_day=today, last_day=today, minutes=1, cents=1)


def visit_lists(clients):
    """The queries that each list took and the rows that it showed, for each side that has it."""
    queries, rows = {}, {}
    for page, pins in PINNED.items():
        name, *args = page.split()
        args = {"statement": [account().pk], "run": [Run.objects.first().pk]}.get(name, args)
        queries[page] = ()
        for side, client in enumerate(clients[: len(pins)]):
            with CaptureQueriesContext(connection) as captured:
                response = client.get(reverse(name, args=args) + EVERY_DAY)
            assert response.status_code == 200, page
            queries[page] += (len(captured),)
            rows[page, side] = len(response.context["table"].page)
    return queries, rows


@pytest.mark.usefixtures("company", "quick_pdfs")
def test_each_list_takes_its_pinned_queries_however_many_rows_it_shows():
    clients = [signed_in(staff_user()), signed_in(carrier_user("ALP", CarrierRole.ADMINISTRATOR))]
    add_account(1)
    short_queries, short_rows = visit_lists(clients)
    add_account(2)
    add_account(3)
    long_queries, long_rows = visit_lists(clients)

    assert [page for page, count in short_rows.items() if not 0 < count < long_rows[page]] == []
    assert long_queries == short_queries
    assert short_queries == PINNED
