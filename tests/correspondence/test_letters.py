"""What every letter and email says, and how its delivery is recorded."""

from importlib import import_module

import pytest
from django.apps import apps
from django.urls import reverse

from billing.disputes.claims import ask_for_more
from billing.ledger.collection_notices import give_notice, record_mailing
from billing.models import CollectionNotice
from common.errors import Refusal
from common.files import read_file
from common.models import OutgoingMail
from correspondence.letters import Letter
from correspondence.models import Notice
from correspondence.notices import issue_notice
from correspondence.pdfs import pdf_of
from correspondence.threads import send_message
from tariffs.models import Company, RuleSet
from tests.billing.money import dispute, thousand_dollar_bill
from tests.support import account, carrier_user, day, load, pdf_pages, signed_in, staff_user

pytestmark = pytest.mark.any_database

STORED_BY_1_0 = {
    "title": "Data request",
    "paragraphs": ["Send your records."],
    "section": "Union 2.3.10(B)",
    "facts": [["Reported PIU", "70%"]],
    "deadline": "2017-03-03",
    "deadline_label": "Respond by",
    "company": "Old Telephone",
    "ocn": "0049",
    "contact": "",
    "carrier": "Alpha Long Distance",
    "address": "",
    "ban": "A-1",
    "regarding": "",
}


def latest_mail(user):
    return OutgoingMail.objects.filter(recipient=user.email).latest("pk")


def test_a_notice_for_non_payment_says_all_that_the_tariff_needs(company):
    analyst = carrier_user()
    thousand_dollar_bill()
    load(
        companies="ocn,name,state,time_zone,rules,intrastate_tariff,interstate_tariff,address,signer,"
        "signer_title,commission\n0049,Test Telephone,NH,America/New_York,union,state,federal,1 Main St,"
        "Pat Example,Controller,Example Commission",
        accounts="ban,ocn,carrier,acna,cics,bill_day,opened,address,addressee\n"
        "A-1,0049,Alpha Long Distance,ALP,0288,5,2017-01-06,2 Side St,Lee Sample",
    )
    notice = give_notice(account(), "discontinuance", today=day("2017-04-20")).notice
    Company.objects.update(signer="A Successor")

    (page,) = pdf_pages(read_file(pdf_of(notice)))
    for words in (
        "1 Main St",
        "Attn: Lee Sample",
        "2 Side St",
        "April 20, 2017",
        "By Certified U.S. Mail",
        "counts as received on Apr 20, 2017",
        "Union Telephone Company, NHPUC No. 10",
        "Union 2.1.8",
        "$1,000.00",
        "0.05% a day",
        "Pay by May 20, 2017",
        "including termination charges",
        "before the Example Commission",
        "Pat Example Controller",
    ):
        assert words in page
    assert "DRAFT" not in page.upper()
    for words in (notice.number, "Bill A-1-", "$1,000.00", "Pay by May 20, 2017", "If you do nothing"):
        assert words in latest_mail(analyst).body


def test_an_empty_setup_names_no_one_and_the_tariff_is_that_of_the_day(company):
    merrimack = RuleSet.objects.get(code="merrimack")
    Company.objects.get().versions.create(effective=day("2017-06-01"), given=["rules"], rules=merrimack)
    letter = Letter("A letter", ["Words."], section="Union 2.4.1")
    before = issue_notice(account(), letter, key="before", day=day("2017-05-31")).words
    after = issue_notice(account(), letter, key="after", day=day("2017-06-01")).words

    assert (before.signer, before.signer_title) == ("", "Carrier Access Billing")
    assert before.addressee == "Access Billing Department"
    assert before.delivery == "By U.S. Mail, and posted in the portal"
    assert (before.tariff, before.borrowed_tariff) == ("Union Telephone Company, NHPUC No. 10", "")
    assert after.tariff == "Merrimack County Telephone Company, NHPUC No. 8"
    assert after.borrowed_tariff == "Union Telephone Company, NHPUC No. 10"


def test_a_notice_of_1_0_prints_with_nothing_added(company, quick_pdfs):
    stored = {"account": account(), "day": day("2017-02-01"), "title": "Data request"}
    notice = Notice.objects.create(**stored, key="old", content=STORED_BY_1_0)
    printed = read_file(pdf_of(notice)).decode()
    for words in ("Old Telephone", "Send your records.", "70%", "Mar 3, 2017", "Carrier Access Billing"):
        assert words in printed
    for words in ("Attn", "recourse", "counts as received", "NHPUC"):
        assert words not in printed
    assert "Send your records." in signed_in(carrier_user()).get(notice.page_url).text

    later = Notice.objects.create(**stored, key="later", content={**STORED_BY_1_0, "version": 3})
    with pytest.raises(Refusal, match="later release"):
        pdf_of(later)


def test_a_letter_and_its_collection_notice_have_one_certified_mail_number(company):
    thousand_dollar_bill()
    given = give_notice(account(), "refusal", today=day("2017-04-20"))
    notice = given.notice
    clerk = signed_in(staff_user())
    assert "Certified mail, no number yet" in clerk.get(reverse("notices")).text

    CollectionNotice.objects.update(certified_mail_number="7001")
    import_module("correspondence.migrations.0003_mailings_of_collection_notices").copy_numbers(apps, None)
    assert "Certified mail 7001" in clerk.get(reverse("notices")).text

    url = reverse("notice-mailing", args=[notice.pk])
    too_early = clerk.post(url, {"certified_mail_number": "7002", "mailed": "2017-04-19"})
    assert "was not mailed before then" in too_early.text
    for _ in range(2):
        clerk.post(url, {"certified_mail_number": "7002", "mailed": "2017-04-21"})
    assert CollectionNotice.objects.get().certified_mail_number == "7002"

    record_mailing(given, "7003")
    assert [mailing.number for mailing in notice.mailings.all()] == ["7001", "7002", "7003"]
    page = signed_in(carrier_user()).get(notice.page_url).text
    assert "7003" in page
    assert "Mailed on Apr 21, 2017" in page


def test_mail_about_a_dispute_has_its_facts_and_never_a_private_note(company):
    analyst = carrier_user()
    bill = thousand_dollar_bill()
    opened = dispute(bill, 400, "2017-04-10")
    opened.reference = "ALP-77"
    opened.save()
    ask_for_more(opened, text="Which calls?", day=day("2017-04-11"))
    send_message(opened.thread, side="staff", text="Any news?", day=day("2017-04-12"))
    mail = latest_mail(analyst)
    assert "ALP-77" in mail.subject
    for words in (opened.number, bill.number, "Disputed: $400.00", "ALP-77", "waiting for the information"):
        assert words in mail.body

    send_message(opened.thread, side="staff", text="They are right.", day=day("2017-04-13"), private=True)
    assert latest_mail(analyst) == mail
