"""What a filing leaves behind: its page, its receipt, and its row under Setup."""

import pytest

from common.models import OutgoingMail
from customers.models import Account
from factors.filing import Support, file_reports
from factors.models import Report
from factors.outcomes import FiledFigure
from factors.rulings import impose
from factors.withdrawal import void_report, withdraw_report
from tests.factors.test_filing import FACTORS
from tests.support import account, carrier_user, day, load, signed_in, staff_user

pytestmark = [pytest.mark.usefixtures("company"), pytest.mark.any_database]


def file_pvuc(percent, received):
    entries = [FiledFigure("pvuc", "originating", percent)]
    return file_reports(account=account(), entries=entries, received=day(received), support=Support("other"))


@pytest.mark.parametrize("filed_in_release_1", [False, True])
def test_a_filings_page_keeps_its_own_arithmetic(filed_in_release_1):
    load(factors=FACTORS + "A-1,pvuc,originating,40,2017-01-06\nA-1,pvut,originating,10,2017-01-06")
    filing = file_pvuc(58, "2017-02-10")
    if filed_in_release_1:
        filing.reports.update(filed_pvu_method="", filed_pvut=None)
    else:
        void_report(Report.objects.get(factor="pvut"), reason="Mistyped", today=day("2017-02-11"))
    file_pvuc(41, "2017-02-20")
    load(factors=FACTORS + "A-1,pvut,originating,20,2017-02-01\nA-1,pvut,originating,30,2017-03-01")
    dates = {"first_day": day("2017-01-06"), "recorded": day("2017-03-01")}
    impose(account(), factor="pvuc", direction="originating", percent=48, reason="Agreed", **dates)
    Account.objects.update(voip_agreement=True)

    page = signed_in(carrier_user()).get(filing.get_absolute_url()).text
    assert "58% + 10% × (1 − 58%) = 62.2%" in page


def test_a_paper_filings_receipt_is_dated_the_day_of_issue_and_is_issued_once(time_machine):
    time_machine.move_to("2017-12-21 02:00 +0000")
    carrier_user()
    clerk = signed_in(staff_user())
    url = f"/billing-accounts/{account().pk}/paper-report/"
    form = {f"piu_originating_{account().pk}": 20, "received": "2017-10-05", "certified": "on"}
    clerk.post(url, form)
    assert "entered already" in clerk.post(url, form).text

    receipt = account().notices.get()
    # It is still December 20 in New Hampshire.
    assert receipt.day == day("2017-12-20")
    assert dict(receipt.content["facts"])["Filing received"] == "Oct 5, 2017, on paper"
    assert "withdraw" in receipt.content["recourse"]
    body = OutgoingMail.objects.get().body
    assert account().filings.get().number in body
    assert "originating PIU 20%, from Oct 5, 2017" in body


def test_a_withdrawal_says_what_is_now_due_and_setup_marks_it():
    load(factors=FACTORS + "A-1,piu,originating,10,2017-01-06\nA-1,piu,originating,20,2017-04-03")
    withdraw_report(Report.objects.get(percent=20), today=day("2017-04-10"))
    letter = account().notices.get()
    assert letter.deadline == day("2017-04-16")
    assert dict(letter.content["facts"])["Now in force"] == "10% (reported Jan 6, 2017)"

    void_report(Report.objects.get(percent=10), reason="Not theirs", today=day("2017-04-10"))
    rows = signed_in(staff_user()).get("/setup/factors/").context["table"].rows
    assert {row.record.percent: row.get_cell("status") for row in rows} == {10: "Void", 20: "Withdrawn"}
