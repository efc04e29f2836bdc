"""The board, and the to-do list and reminders that must agree with it."""

import csv
import io

import pytest

from accessportal.demo.filings import file_quarter
from common.models import OutgoingMail
from customers.models import Account, Carrier, Role
from factors.filing import accept_early
from factors.models import Report
from factors.reminders import remind_carriers
from factors.withdrawal import void_report
from tests.factors.test_filing import FACTORS
from tests.support import SMALL_COMPANY, carrier_user, day, load, signed_in, staff_user

pytestmark = pytest.mark.usefixtures("company")
BOARD = "/factors/board/"
REMIND = "/factors/board/remind/"


def add_accounts(*bans):
    accounts = "ban,ocn,carrier,acna,cics,bill_day,opened\n"
    factors = FACTORS
    for number, ban in enumerate(bans):
        accounts += f"{ban},0049,Alpha,ALP,{7000 + number},5,2017-01-06\n"
        factors += pius(ban, "2017-01-06")
    load(accounts=accounts, factors=factors)


def pius(ban, received):
    return f"{ban},piu,originating,60,{received}\n{ban},piu,terminating,70,{received}\n"


def statuses(**query):
    rows = signed_in(staff_user()).get(BOARD, query).context["rows"]
    return {row.account.ban: row.status for row in rows}


def test_the_board_the_home_page_and_the_reminders_agree(time_machine):
    time_machine.move_to("2017-04-10 15:00 +0000")
    add_accounts("PROMPT", "AHEAD", "ACCEPTED", "FACILITY", "HALF", "VOID", "CLOSED")
    load(
        factors=FACTORS
        + pius("PROMPT", "2017-04-03")
        + pius("AHEAD", "2017-03-20")
        + pius("ACCEPTED", "2017-03-20")
        + "FACILITY,piu,facility,5,2017-04-03\nHALF,piu,originating,5,2017-04-03\n"
        + pius("VOID", "2017-04-03")
    )
    for report in Report.objects.filter(account__ban="ACCEPTED", received="2017-03-20"):
        accept_early(report, today=day("2017-03-21"))
    void_report(
        Report.objects.filter(account__ban="VOID").first(), reason="Not theirs", today=day("2017-04-04")
    )
    Account.objects.filter(ban="CLOSED").update(closed="2017-03-31")
    missing = ["A-1", "ACCEPTED", "FACILITY", "HALF", "VOID"]
    assert statuses() == {"PROMPT": "filed", "AHEAD": "filed", **dict.fromkeys(missing, "missing")}

    assert "For 5 accounts." in signed_in(carrier_user()).get("/").text
    remind_carriers(day("2017-04-10"))
    body = OutgoingMail.objects.get(key__startswith="window").body
    assert [line.split()[0] for line in body.splitlines() if " at Test Telephone" in line] == missing
    assert "HALF at Test Telephone: terminating PIU" in body
    assert "by Apr 16, 2017" in body
    assert "No reminder was sent" in signed_in(staff_user()).post(REMIND, follow=True).text


def test_late_and_waiting_filings_their_export_and_the_reminder_button(time_machine):
    time_machine.move_to("2017-04-20 15:00 +0000")
    add_accounts("LATE", "WAITS")
    load(factors=FACTORS + pius("LATE", "2017-04-17") + pius("WAITS", "2017-04-17"))
    for report in Report.objects.filter(account__ban="LATE", received="2017-04-17"):
        accept_early(report, today=day("2017-04-18"))
    assert statuses() == {"A-1": "missing", "LATE": "late", "WAITS": "waiting"}
    assert statuses(quarter="Q3 2017") == {"A-1": "missing", "LATE": "missing", "WAITS": "waiting"}
    clerk = signed_in(staff_user())
    export = clerk.get(BOARD, {"export": "csv", "status": "waiting"}).getvalue().decode()
    first = next(csv.DictReader(io.StringIO(export)))
    assert (first["ban"], first["percent"], first["effective"]) == ("WAITS", "60", "2017-07-01")

    assert "no one to email" in clerk.get(REMIND).text
    assert "still missing for 1 account" in signed_in(carrier_user()).get("/").text
    load(companies=SMALL_COMPANY["companies"].replace("0049", "0047"))
    signed_in(staff_user(ocn="0047")).post(REMIND)
    assert signed_in(staff_user(Role.VIEWER)).post(REMIND).status_code == 403
    assert not OutgoingMail.objects.exists()
    clerk.post(REMIND)
    clerk.post(REMIND)
    assert OutgoingMail.objects.get().subject == "Your PIU for Q2 2017 was due on Apr 16, 2017"
    assert "Reminded Apr 20" in clerk.get(BOARD).text

    time_machine.move_to("2017-07-02 15:00 +0000")
    assert statuses(quarter="Q2 2017")["WAITS"] == "late"
    assert statuses()["WAITS"] == "filed"


@pytest.mark.any_database
def test_the_demo_has_an_account_in_each_state(time_machine):
    time_machine.move_to("2017-05-20 15:00 +0000")
    add_accounts("0049-EXA", "0047-EXA", "3320-SAM", "0049-SAM")
    Carrier.objects.update(acna="EXA")
    file_quarter(day("2017-01-06"), day("2017-05-19"), today=day("2017-05-20"))
    assert statuses() == {
        "0049-EXA": "filed",
        "0047-EXA": "filed",
        "3320-SAM": "late",
        "0049-SAM": "waiting",
        "A-1": "missing",
    }
