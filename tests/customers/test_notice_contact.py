"""The person whom a carrier names for certified letters."""

import pytest
from django.urls import reverse

from common.files import read_file
from common.models import Activity
from correspondence.letters import Letter
from correspondence.notices import issue_notice
from correspondence.print_files import make_print_file
from customers.models import Account, CarrierRole, NoticeContact
from tests.support import SMALL_COMPANY, account, carrier_user, day, load, pdf_pages, signed_in

pytestmark = [pytest.mark.django_db, pytest.mark.any_database]

COUNSEL = {"name": "Lee Sample, Counsel", "address": "9 Court St\r\nConcord NH 03301"}


@pytest.fixture(autouse=True)
def company():
    load(**SMALL_COMPANY)
    Account.objects.update(address="1 Main St", addressee="Payables")


def name(**values):
    client = signed_in(carrier_user(role=CarrierRole.ADMINISTRATOR))
    return client.post(reverse("notice-contact", args=[account().pk]), values)


def addressed(key, *, certified):
    letter = Letter("A change", ["Words."], certified=certified)
    words = issue_notice(account(), letter, key=key, day=day("2017-04-20")).words
    return words.addressee, words.address


@pytest.mark.each_database
def test_only_certified_letters_go_to_the_named_person_until_the_name_is_removed():
    name(**COUNSEL)
    name(**COUNSEL)
    assert Activity.objects.filter(action="Named a contact for certified letters").count() == 1
    assert addressed("one", certified=True) == ("Lee Sample, Counsel", "9 Court St\nConcord NH 03301")
    assert addressed("two", certified=False) == ("Payables", "1 Main St")
    name(name="Lee Sample")
    assert addressed("three", certified=True) == ("Lee Sample", "1 Main St")
    name(name="", address="")
    assert addressed("four", certified=True) == ("Payables", "1 Main St")


def test_an_address_needs_a_name():
    assert "Name the person" in name(address="9 Court St").text
    assert not NoticeContact.objects.exists()


def test_one_contact_can_serve_every_account_of_the_carrier():
    load(
        accounts="""
        ban,ocn,carrier,acna,cics,bill_day,opened
        A-2,0049,Alpha Long Distance,ALP,0289,5,2017-01-06
        B-1,0049,Beta Voice,BET,0222,5,2017-01-06"""
    )
    name(**COUNSEL, every_account="on")
    assert {contact.account.ban for contact in NoticeContact.objects.all()} == {"A-1", "A-2"}


def test_the_print_file_does_not_readdress_a_certified_letter(django_capture_on_commit_callbacks):
    Account.objects.update(delivery="paper")
    name(**COUNSEL)
    with django_capture_on_commit_callbacks(execute=True):
        addressed("one", certified=True)
    printed = make_print_file(account().company, day=day("2017-04-20")).file
    text = " ".join(pdf_pages(read_file(printed.file)))
    assert "9 Court St" in text
    assert "1 Main St" not in text
