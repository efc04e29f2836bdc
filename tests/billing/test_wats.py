"""The WATS factor, which moves a share of intrastate minutes to the 800 common line rate."""

import io

import openpyxl
import pytest
import time_machine
from django.urls import reverse

from accessportal.api.tokens import issue_token
from accessportal.models import ApiToken
from accessportal.verify import sums_against_bills
from billing.documents.invoice import Invoice
from billing.documents.workbook import audit_workbook
from common.errors import Refusal
from factors.filing import Support, file_reports
from factors.outcomes import FiledFigure
from factors.wats import wats_directions
from tests.billing.meet_point import load_meet_point
from tests.snapshots import built_once
from tests.support import (
    INTERSTATE,
    SMALL_COMPANY,
    TOLL_FREE,
    account,
    amounts,
    bill_through,
    call,
    carrier_user,
    day,
    import_calls,
    load,
    signed_in,
    staff_user,
)

pytestmark = [pytest.mark.django_db, pytest.mark.any_database]

# Union's common line rates, 3.8.
ORDINARY = """tariff,element,direction,traffic,effective,rate
    state,carrier_common_line,originating,,2010-01-01,0.01
    state,carrier_common_line,terminating,,2010-01-01,0"""
RATES_800 = """tariff,element,direction,traffic,effective,rate
    state,carrier_common_line,originating,toll_free,2010-01-01,0
    state,carrier_common_line,terminating,toll_free,2010-01-01,0.01"""
FACTORS = "ban,factor,direction,percent,received\n"


@built_once
def ten_thousand_minutes_each_way():
    load(**SMALL_COMPANY)
    load(rates=ORDINARY)
    import_calls(*(call(500, direction=way) for way in "OT" for _ in range(20)))


def common_line(bill):
    lines = bill.lines.filter(element="carrier_common_line")
    return sorted((line.direction, line.amount_cents) for line in lines)


def with_the_examples_factors():
    ten_thousand_minutes_each_way()
    load(
        rates=RATES_800,
        factors=f"{FACTORS}A-1,wats,terminating,12,2017-01-09\nA-1,wats,originating,5,2017-01-09",
    )


@pytest.mark.each_database
def test_the_reported_share_takes_the_800_rate_and_the_bill_shows_why():
    with_the_examples_factors()
    bill = bill_through("2017-02-05")
    assert common_line(bill) == [("originating", 95_00), ("terminating", 12_00)]
    assert amounts(bill, "element")["local_switching"] == 2000_00
    assert not list(sums_against_bills())

    client = signed_in(carrier_user())
    assert "Terminating WATS factor: <strong>12%" in client.get(bill.get_absolute_url()).text
    line = bill.lines.get(element="carrier_common_line", direction="terminating")
    assert "puts 12% of these minutes" in client.get(reverse("bill-line", args=[bill.pk, line.position])).text
    workbook = openpyxl.load_workbook(io.BytesIO(audit_workbook(Invoice.of(bill))))
    assert [cell.value for cell in workbook["Factors"]["L"]] == ["WATS %", 5, 12]
    assert {"=1-Factors!L2/100", "=Factors!L3/100"} <= {cell.value for cell in workbook["Usage"]["J"]}


def test_it_leaves_toll_free_interstate_and_voip_minutes_alone():
    with_the_examples_factors()
    load(
        rates="tariff,element,effective,rate\nfederal,carrier_common_line,2010-01-01,0.002",
        factors=f"{FACTORS}A-1,pvuc,originating,40,2017-01-09",
    )
    import_calls(call(100, direction="T", called=TOLL_FREE), call(500, direction="T", calling=INTERSTATE))
    # Originating: 4,000 VoIP minutes, and 95% of 6,000. Terminating: 100 toll-free, 500 interstate, and 12%.
    assert common_line(bill_through("2017-02-05")) == [
        ("originating", 8_00),
        ("originating", 57_00),
        ("terminating", 1_00),
        ("terminating", 1_00),
        ("terminating", 12_00),
    ]


def test_a_late_filing_waits_and_an_override_corrects():
    with_the_examples_factors()
    load(factors=f"{FACTORS}A-1,wats,terminating,50,2017-01-20")
    assert ("terminating", 12_00) in common_line(bill_through("2017-02-05"))
    load(rulings="ban,factor,direction,percent,first_day,reason\nA-1,wats,originating,100,2017-01-06,Agreed")
    assert amounts(bill_through("2017-03-05"), "cause", kind="adjustment") == {"factors": -95_00}


def test_a_tariff_with_no_800_rate_neither_offers_nor_uses_it():
    ten_thousand_minutes_each_way()
    carrier, staff = signed_in(carrier_user()), signed_in(staff_user())
    for name in ("file-factors", "reports"):
        assert "WATS" not in carrier.get(reverse(name)).text
    for url in (
        reverse("paper-report", args=[account().pk]),
        reverse("outlook"),
        account().get_absolute_url(),
    ):
        assert "WATS" not in staff.get(url).text
    entries = [FiledFigure("wats", "originating", 5)]
    with pytest.raises(Refusal, match="no originating 800 common line rate"):
        file_reports(account=account(), entries=entries, received=day("2017-01-09"), support=Support())
    load(factors=f"{FACTORS}A-1,wats,originating,5,2017-01-09")
    assert common_line(bill_through("2017-02-05")) == [("originating", 100_00)]


def test_a_partners_800_rate_lets_the_carrier_file_it_for_a_single_bill():
    load(**SMALL_COMPANY)
    load_meet_point("multiple")
    load(rates=RATES_800.replace("state,", "theirs,"))
    assert wats_directions(account()) == []
    load_meet_point("single")
    assert wats_directions(account()) == ["originating", "terminating"]


def test_a_facility_has_no_wats_factor():
    ten_thousand_minutes_each_way()
    with pytest.raises(Exception, match="column direction: A WATS factor is for originating or terminating"):
        load(factors=f"{FACTORS}A-1,wats,facility,5,2017-01-09")


def test_the_carrier_files_it_on_the_grid_or_through_the_api():
    ten_thousand_minutes_each_way()
    load(rates=RATES_800)
    with time_machine.travel("2017-01-10 17:00Z"):
        client = signed_in(carrier_user())
        box = f"wats_terminating_{account().pk}"
        grid = client.get(reverse("file-factors"))
        assert box in grid.text
        client.post(reverse("file-factors"), {box: "12", "seen": grid.context["seen"], "action": "review"})
        seal = client.get(reverse("file-review")).context["review"].seal
        client.post(reverse("file-review"), {"confirm": seal, "certified": "on", "action": "submit"})

        token = issue_token(ApiToken(name="Ours", may_write=True, carrier=account().carrier))
        figures = [{"factor": "wats", "direction": "originating", "percent": 5}]
        answer = client.post(
            reverse("api:file_factors"),
            {"ban": "A-1", "figures": figures, "certified": True},
            content_type="application/json",
            headers={"Authorization": f"Bearer {token}"},
        )
        assert answer.json()["reports"][0]["effective"] == "2017-01-10"
    assert common_line(bill_through("2017-02-05")) == [("originating", 95_00), ("terminating", 12_00)]
