"""Which of a carrier's people see an account, when two companies bill the carrier."""

import pytest
from django.urls import reverse

from accessportal.api.tokens import issue_token, user_for_token
from accessportal.models import ApiToken
from common.activity import acting_as
from common.models import OutgoingMail
from customers.access import accounts_for, billing_addresses
from customers.models import CarrierRole, Role, User
from factors.reminders import remind_carriers
from tests.snapshots import built_once
from tests.support import SECOND_ACCOUNT, SMALL_COMPANY, account, carrier_user, day, load, signed_in
from tests.two_companies import ACCOUNT_AT_B, COMPANY_B, A, B, clerk

pytestmark = [pytest.mark.django_db, pytest.mark.any_database]
ADMINISTRATOR, FILER = "administrator@alp.example", "filer@alp.example"


@built_once
def people_invited_by_a():
    load(**SMALL_COMPANY)
    carrier_user(role=CarrierRole.ADMINISTRATOR)
    carrier_user()
    load(**COMPANY_B)


def seen_by(email):
    return [one.ban for one in accounts_for(User.objects.get(email=email))]


def invite(client, email, role=CarrierRole.FILER):
    data = {"name": "New", "email": email, "role": role, "carrier": account().carrier_id}
    return client.post(reverse("invite", args=["carrier"]), data)


def choose(client, *emails):
    people = User.objects.filter(email__in=emails).values_list("pk", flat=True)
    return client.post(reverse("account-people", args=[account("Z-9").pk]), {"people": list(people)})


@pytest.mark.each_database
def test_the_clerk_who_opens_an_account_confirms_who_sees_it():
    people_invited_by_a()
    at_b = clerk(B)
    typed = {
        "ban": "Z-9",
        "company": B,
        "carrier_name": "Alpha",
        "acna": "ALP",
        "cics": "0288",
        "bill_day": 5,
    }
    opened = at_b.post(reverse("setup-add", args=["accounts"]), {**typed, "opened": "2017-01-06"})
    if opened.status_code == 200:
        confirmed = {**typed, "opened": "2017-01-06", "confirm": opened.context["seal"]}
        opened = at_b.post(reverse("setup-add", args=["accounts"]), confirmed)
    assert opened.url == reverse("account-people", args=[account("Z-9").pk])
    assert seen_by(FILER) == ["A-1"]
    assert "Confirm who sees Z-9" in at_b.get("/").text

    choose(at_b, FILER)
    assert (seen_by(FILER), seen_by(ADMINISTRATOR)) == (["A-1", "Z-9"], ["A-1"])
    assert billing_addresses(account("Z-9")) == [FILER]
    assert "Confirm who sees" not in at_b.get("/").text
    choose(at_b, ADMINISTRATOR)
    assert choose(clerk(A, role=Role.ADMINISTRATOR), ADMINISTRATOR).status_code == 404
    assert seen_by(ADMINISTRATOR) == ["A-1"]
    choose(clerk(B, role=Role.ADMINISTRATOR), ADMINISTRATOR)
    assert (seen_by(FILER), seen_by(ADMINISTRATOR)) == (["A-1"], ["A-1", "Z-9"])


def test_a_loaded_account_is_hidden_from_pages_tokens_and_reminders_until_it_is_confirmed():
    people_invited_by_a()
    token = ApiToken(name="Audit", carrier=account().carrier)
    with acting_as(ADMINISTRATOR, "page"):
        secret = issue_token(token)
    assert "Z-9 is hidden from 2 of the carrier's people" in load(**ACCOUNT_AT_B)
    choose(clerk(B), FILER)

    hidden = signed_in(User.objects.get(email=ADMINISTRATOR))
    assert hidden.get(account("Z-9").get_absolute_url()).status_code == 404
    for url in ("/", reverse("accounts"), reverse("file-factors"), reverse("search", query={"q": "Alpha"})):
        assert "Z-9" not in hidden.get(url, follow=True).text
    listed = hidden.get("/api/v1/accounts", headers={"Authorization": f"Bearer {secret}"}).text
    assert ("A-1" in listed, "Z-9" in listed) == (True, False)
    revoke = reverse("revoke-token", args=[token.pk])
    assert [clerk(ocn, role=Role.ADMINISTRATOR).get(revoke).status_code for ocn in (A, B)] == [200, 404]
    token.creator = None
    assert [one.ban for one in accounts_for(user_for_token(token))] == ["A-1"]

    remind_carriers(day("2017-04-03"))
    for ban, told in (("A-1", [ADMINISTRATOR, FILER]), ("Z-9", [FILER])):
        mails = OutgoingMail.objects.filter(body__contains=ban)
        assert sorted(mails.values_list("recipient", flat=True)) == told


@pytest.mark.each_database
def test_an_invitation_gives_no_more_than_its_sender_answers_for():
    people_invited_by_a()
    load(**ACCOUNT_AT_B)
    at_a, at_b = clerk(A, role=Role.ADMINISTRATOR), clerk(B, role=Role.ADMINISTRATOR)
    colleague = signed_in(User.objects.get(email=ADMINISTRATOR))
    choose(at_b, FILER)
    for client, email, seen in (
        (at_a, "a@x.example", "A-1"),
        (at_b, "b@x.example", "Z-9"),
        (colleague, "c@x.example", "A-1"),
    ):
        invite(client, email)
        assert seen_by(email) == [seen]

    filer = User.objects.get(email=FILER)
    for client in (at_a, at_b, colleague):
        assert client.get(reverse("remove-person", args=[filer.pk, 0])).status_code == 404
        assert "cannot change their role" in invite(client, FILER, CarrierRole.ADMINISTRATOR).text

    # Once B trusts the carrier's administrator, their colleagues follow, but not one whom B refused.
    choose(at_b, ADMINISTRATOR)
    colleague.post(reverse("remove-person", args=[filer.pk, 0]))
    invite(colleague, FILER)
    invite(colleague, "d@x.example")
    assert (seen_by(FILER), seen_by("d@x.example")) == (["A-1"], ["A-1", "Z-9"])


def test_one_company_has_no_new_step():
    load(**SMALL_COMPANY)
    carrier_user()
    assert "hidden" not in load(accounts=SECOND_ACCOUNT["accounts"].replace("BET", "ALP"))
    assert seen_by(FILER) == ["A-1", "B-1"]
    assert "Who sees it" not in clerk(A, role=Role.ADMINISTRATOR).get(account().get_absolute_url()).text
