"""A dispute's letters, emails and messages, and its marks on the bill."""

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from billing.disputes.amendments import amend_dispute, withdraw_dispute
from billing.disputes.claims import Claim, ask_for_more, open_dispute
from billing.models import Dispute
from common.models import OutgoingMail
from tests.api.client import Caller
from tests.billing.money import dispute, thousand_dollar_bill, uphold
from tests.support import account, bill_through, call, carrier_user, day, import_calls, signed_in, staff_user

pytestmark = [pytest.mark.any_database, pytest.mark.usefixtures("company", "quick_pdfs")]
LIMIT = "Tariff's limit for a prompt dispute"


def letter(title):
    return account().notices.filter(title=title).latest("pk")


def last_mail_to(user):
    return OutgoingMail.objects.filter(recipient=user.email).latest("pk").body


def test_letters_state_the_day_that_the_dispute_came_and_the_tariffs_limit_apart(time_machine):
    bill = thousand_dollar_bill()
    time_machine.move_to("2017-05-20 15:00 +0000")
    on_paper = {"disputed": "600", "reference": "ALP-77", "text": "Wrong", "received": "2017-05-01"}
    signed_in(staff_user()).post(f"{bill.get_absolute_url()}lines/1/dispute/", on_paper)
    uphold(Dispute.objects.get(), 400, "2017-06-02")

    assert letter("Acknowledgment of dispute").day == day("2017-05-20")
    for title in ("Acknowledgment of dispute", "Outcome of dispute"):
        content = letter(title).content
        facts = dict(content["facts"])
        assert facts["Dispute received"] == "May 1, 2017"
        # Three months from the due date of April 5.
        assert facts[LIMIT] == "Jul 5, 2017. The dispute came within that limit."
        assert (facts["Disputed"], content["reference"]) == ("$600.00", "ALP-77")
        assert "$600.00 on bill A-1-0001 (your reference ALP-77)" in content["paragraphs"][0]
        assert "commission" in content["recourse"]
    assert "The $200.00 that we denied stands" in letter("Outcome of dispute").content["if_silent"]

    uphold(dispute(bill, 50, "2017-08-01"), 0, "2017-08-31")
    facts = dict(letter("Outcome of dispute").content["facts"])
    assert (facts["Dispute received"], facts["Denied"]) == ("Aug 1, 2017", "$50.00")
    assert facts[LIMIT] == "Jul 5, 2017. The dispute came after that limit."


def test_an_answer_in_the_message_box_or_the_api_passes_the_dispute_back_to_staff(time_machine):
    bill = thousand_dollar_bill()
    time_machine.move_to("2017-03-20 15:00 +0000")
    staff, carrier = signed_in(staff_user()), signed_in(carrier_user())
    claim = Claim(bill.lines.get(), disputed_cents=600_00, withheld_cents=250_00)
    opened = open_dispute(bill, [claim], reason="Wrong", day=day("2017-03-10"), reference="ALP-77")
    message_url = f"/threads/{opened.thread_id}/message/"

    for _ in range(2):
        staff.post(
            f"{opened.get_absolute_url()}question/", {"text": "Call records", "answer_by": "2017-04-03"}
        )
    assert opened.thread.entries.filter(heading="Information requested").count() == 1
    for words in (opened.number, "A-1-0001", "$600.00", "ALP-77", "Call records", "by Apr 3, 2017"):
        assert words in last_mail_to(carrier_user())

    staff.post(message_url, {"text": "A reminder"})
    staff.post(message_url, {"text": "Between us", "private": "on"})
    assert "Resolve 1 dispute" not in staff.get("/").text
    page = carrier.get(opened.get_absolute_url()).text
    assert "due by Apr 3, 2017" in page
    assert "Between us" not in page

    time_machine.move_to("2017-04-04 15:00 +0000")
    staff, carrier = signed_in(staff_user()), signed_in(carrier_user())
    for client in (staff, carrier):
        assert "overdue since Apr 3, 2017" in client.get("/").text

    carrier.post(message_url, {"text": "Here they are"})
    assert "Resolve 1 dispute" in staff.get("/").text
    assert "Respond on dispute" not in carrier.get("/").text
    for words in ("Answered", "A-1-0001", "$600.00", "ALP-77", "resolve it"):
        assert words in last_mail_to(staff_user())

    ask_for_more(opened, text="And February's", day=day("2017-03-20"))
    alpha = Caller("ALP")
    assert alpha.get(f"disputes/{opened.pk}").json()["answer_by"] == "2017-04-19"
    answers = [alpha.post(f"disputes/{opened.pk}/messages", {"text": "Sent"}).json() for _ in range(2)]
    assert [answer["heading"] for answer in answers] == ["Answered", "Message"]
    assert Dispute.objects.values_list("status", "answer_by").get() == ("open", None)

    uphold(opened, 0, "2017-03-20")
    carrier.post(message_url, {"text": "We disagree"})
    assert Dispute.objects.get().status == "denied"


def test_disputed_lines_are_marked_on_the_page_in_a_fixed_number_of_queries_and_never_in_the_pdf():
    import_calls(call(1000), call(1000, called="2125550100"), call(1000, direction="terminating"))
    bill = bill_through("2017-02-05")
    client = signed_in(carrier_user())

    def marks_and_queries():
        with CaptureQueriesContext(connection) as queries:
            page = client.get(bill.get_absolute_url()).text
        return page.count('class="dispute-mark"'), len(queries)

    first = dispute(bill, 5, "2017-02-06")
    marks, queries = marks_and_queries()
    assert marks == 1
    claims = [Claim(bill.lines.get(position=position), 2_00) for position in (2, 3)]
    second = open_dispute(bill, claims, reason="Wrong", day=day("2017-02-06"))
    assert marks_and_queries() == (3, queries)
    assert second.number.encode() not in client.get(f"{bill.get_absolute_url()}bill.pdf").getvalue()

    amend_dispute(second, claims[:1], reason="One was right", day=day("2017-02-07"))
    assert marks_and_queries()[0] == 2
    withdraw_dispute(second, reason="Both were", day=day("2017-02-08"))
    uphold(first, 3, "2017-02-09")
    page = client.get(bill.get_absolute_url()).text
    assert f'href="{first.get_absolute_url()}">{first}</a> $5.00 disputed, $3.00 upheld' in page
    assert second.number not in page
