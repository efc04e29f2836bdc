"""Bad addresses and refused mail fail alone."""

from datetime import timedelta
from importlib import import_module

import pytest
from django.apps import apps
from django.test import Client
from django.utils import timezone

from accessportal.models import Run
from common.mail import queue_mail, send_waiting_mail, sweep_outbox
from common.models import OutgoingMail
from correspondence.models import Failure
from customers.models import Role, User
from tests.mail_server import mail_server
from tests.support import (
    PASSWORD,
    SMALL_COMPANY,
    account,
    carrier_user,
    load,
    person,
    run,
    signed_in,
    staff_user,
)

pytestmark = pytest.mark.usefixtures("company", "quick_pdfs")


@pytest.fixture
def server(settings):
    with mail_server(settings) as server:
        yield server


def queue(*addresses):
    queue_mail(key="test", to=addresses, subject="Hello", body="Hello")


def test_a_550_ends_a_bills_email_shows_on_the_account_and_fails_no_run(server):
    load(companies=SMALL_COMPANY["companies"].replace("0049,Test", "0047,Other"))
    reader, clerk, outsider = (
        carrier_user(),
        staff_user(Role.BILLING, "0049"),
        staff_user(Role.BILLING, "0047"),
    )
    server.replies["RCPT", reader.email] = "550 5.1.1 No such user"

    for _ in range(3):
        run("nightly", "--through", "2017-02-05")

    assert set(Run.objects.values_list("state", flat=True)) == {"done"}
    assert server.delivered == [clerk.email]
    client, url = signed_in(clerk), f"/failures/{Failure.objects.get().pk}/"
    for page in (account().get_absolute_url(), "/failures/"):
        assert "550 5.1.1 No such user" in client.get(page).text
    assert "/failures/" in client.get("/").text
    assert "/failures/" not in signed_in(outsider).get("/").text
    assert signed_in(outsider).post(url, {"action": "dismiss"}).status_code == 404

    assert "failed again" in client.post(url, {"action": "retry"}, follow=True).text
    server.replies.clear()
    client.post(url, {"action": "retry"})

    assert server.delivered == [clerk.email, reader.email]
    assert "/failures/" not in client.get("/").text


@pytest.mark.any_database
def test_only_a_5xx_about_the_recipient_or_the_message_ends_it(server):
    expected = {
        ("RCPT", "550 5.1.1 <sender@x.example>: User unknown in relay recipient table"): "ended",
        ("DATA", "554 5.7.1 Content refused"): "ended",
        ("MAIL", "552 5.3.4 Message too big"): "ended",
        ("RCPT", "452 4.2.2 Mailbox full"): "delayed",
        ("DATA", "451 Try later"): "delayed",
        ("RCPT", "421 Closing"): "outage",
        ("AUTH", "535 5.7.8 Bad password"): "outage",
        ("MAIL", "550 No"): "outage",
        ("RCPT", "530 5.7.0 Sign in first"): "outage",
        ("RCPT", "554 5.7.1 Relay access denied"): "outage",
        ("RCPT", "553 5.7.1 Sender address rejected: not owned by user"): "outage",
        ("QUIT", "500 Go away"): "sent",
    }
    found = {}
    for verb, reply in expected:
        OutgoingMail.objects.all().delete()
        server.replies = {verb: reply}
        queue("a@x.example")
        sweep, mail = sweep_outbox(), OutgoingMail.objects.get()
        outcomes = {
            "ended": mail.refused_at,
            "sent": mail.sent_at,
            "delayed": sweep.delays,
            "outage": sweep.outages,
        }
        found[verb, reply] = " ".join(name for name, happened in outcomes.items() if happened)
    assert found == expected


def test_a_long_delay_is_listed_and_dismissing_ends_it(server):
    server.replies["RCPT"] = "452 Mailbox full"
    queue("a@x.example")
    send_waiting_mail()
    assert not Failure.objects.exists()
    OutgoingMail.objects.update(queued_at=timezone.now() - timedelta(days=4))
    assert send_waiting_mail()

    signed_in(staff_user()).post(f"/failures/{Failure.objects.get().pk}/", {"action": "dismiss"})

    assert send_waiting_mail() == []
    assert OutgoingMail.objects.get().body == ""


def test_stored_addresses_are_cleaned_or_fail_alone(server):
    queue("a@x.example\u200e", "b@x..example", "c@x.example\u200b")

    assert send_waiting_mail() == []

    assert server.delivered == ["a@x.example", "c@x.example"]
    assert Failure.objects.get().subject == "b@x..example"


def test_addresses_are_cleaned_on_entry_and_at_the_upgrade():
    run("create_administrator", "\ufeffboss@x.example\u200e")
    invitation = {"name": "New", "email": "new@x.example\u200b", "role": Role.VIEWER}
    signed_in(staff_user()).post("/people/invite/staff/", invitation)
    for address in ("old@x.example\u200e", "twin@x.example", "twin@x.example\u200b"):
        person(address)

    import_module("customers.migrations.0009_clean_addresses").clean_addresses(apps, None)

    stored = set(User.objects.filter(email__contains="@x.").values_list("email", flat=True))
    assert stored == {f"{name}@x.example" for name in ("boss", "new", "old", "twin")} | {
        "twin@x.example\u200b"
    }
    for typed, who in {
        "old@x.example\u2060": "old@x.example",
        "twin@x.example\u200b": "twin@x.example\u200b",
    }.items():
        client = Client()
        client.post("/accounts/login/", {"login": typed, "password": PASSWORD})
        assert User.objects.get(pk=client.session["_auth_user_id"]).email == who
