import pytest

from accessportal.search.terms import cents_in
from accessportal.views.search import FINDERS
from billing.disputes.claims import Claim, open_dispute
from circuits.models import Order
from circuits.orders import place_order
from common.money import from_cents
from correspondence.mailings import record_certified_mail
from customers.models import Role
from factors.filing import Support, file_reports
from factors.outcomes import FiledFigure
from tests.audits.moves import Player
from tests.billing.money import pay
from tests.support import (
    SECOND_ACCOUNT,
    SMALL_COMPANY,
    account,
    bill_through,
    call,
    carrier_user,
    day,
    import_calls,
    load,
    person,
    signed_in,
    staff_user,
)


def test_an_amount_is_read_however_it_is_typed():
    for text in ("1,234.50", "$1234.5", "$ 1,234.50", "-1234.50", "−$1,234.50", "($1,234.50)"):
        assert cents_in(text) == 1234_50
    for text in ("0288", "12,34", "1.234", "$", "9" * 30, "NaN", "1e3", "²"):
        assert cents_in(text) == 0


def kinds_found(user, text):
    return {kind for kind, find in FINDERS.items() if find(user, text)}


@pytest.mark.usefixtures("company", "quick_pdfs")
def test_each_kind_of_record_is_found_and_only_by_those_who_may_see_it():
    load(**SECOND_ACCOUNT, companies=SMALL_COMPANY["companies"].replace("0049,Test", "0047,Other"))
    import_calls(call(12_345))
    bill = bill_through("2017-02-05")
    pay("200.25", "2017-02-10", reference="check 88213")
    claim = Claim(bill.lines.get(), disputed_cents=61_10, withheld_cents=7_00)
    dispute = open_dispute(bill, [claim], reason="Wrong", day=day("2017-02-11"), reference="CLAIM-77/b")
    load(
        circuits="ban,circuit,service,installed\nA-1,HCGS.4417,webpath,2017-02-06",
        rates="tariff,element,effective,rate\nstate,webpath,2010-01-01,50",
    )
    order = place_order(
        Order(account=account(), service="switched_56", wanted=day("2017-03-01")), today=day("2017-02-06")
    )
    figures = [FiledFigure("pvuc", "originating", 40)]
    filing = file_reports(
        account=account(), entries=figures, received=day("2017-01-09"), support=Support("other")
    )
    case = Player("pvuc")("dispute", "2017-02-06", grounds=["market"])
    case.thread.guest = auditor = person("auditor@audit.example")
    case.thread.save()
    import_calls(call(1_000, start="2017-02-10 12:00:00"))
    # $1,234.50 − $200.25 brought forward, and its own charges.
    amount_due = 1034_25 + bill_through("2017-03-05").total_cents
    dispute_letter = dispute.thread.entries.first().notices.get()
    record_certified_mail(dispute_letter, "5555 6666")
    record_certified_mail(dispute_letter, "7019 1120 0000")
    case_letter = account().notices.get(entry__thread=case.thread)

    wanted = [
        ("Bills", ["1,234.50", "$1234.5", "1034.25", str(from_cents(amount_due))]),
        ("Payments, credits and charges", ["$200.25", "8821"]),
        ("Disputes", ["61.1", "$7", "im-77", dispute.number[1:]]),
        ("Factor filings", [filing.number, f"filing {filing.pk}"]),
        ("Letters", [dispute_letter.number, "acknowledgment", "70191120", "1120 0000"]),
        ("Orders", [order.number.lower()]),
        ("Circuits", ["gs.44"]),
        ("Offices", ["hostnh"]),
    ]
    insiders = [carrier_user(), staff_user(Role.VIEWER, ocn="0049")]
    outsiders = [carrier_user("BET"), staff_user(ocn="0047")]
    for kind, texts in wanted:
        for text in texts:
            assert all(FINDERS[kind](user, text) for user in insiders), text
            assert not any(FINDERS[kind](user, text) for user in [*outsiders, auditor]), text
    for user in insiders:
        assert kinds_found(user, "telephone") == {"Companies"}
        assert kinds_found(user, "other tel") == set()
    assert kinds_found(auditor, "telephone") == set()
    assert kinds_found(auditor, "alpha") == {"Cases"}
    assert kinds_found(auditor, case_letter.number) == {"Letters"}
    assert [kinds_found(user, case.number) for user in outsiders] == [set(), set()]

    for user in insiders:
        client = signed_in(user)
        for text, shown in ((order.number, "Waiting"), ("88213 ", "88213"), ("hostnh", "HOSTNHXADS0")):
            response = client.get("/search/", {"q": text}, follow=True)
            assert response.redirect_chain
            assert shown in response.text
    assert client.get("/search/", {"q": dispute_letter.number}).url == dispute_letter.page_url
    assert signed_in(auditor).get("/search/", {"q": case_letter.number}).url == case.get_absolute_url()
    assert kinds_found(insiders[0], "5555 6666") == set()
