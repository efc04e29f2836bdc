"""What each of two companies is told of a failure."""

import pytest
from django.core.management import CommandError

from common.mail import queue_mail, sweep_outbox
from common.models import OutgoingMail
from correspondence.models import Failure, Thread
from customers.models import HiddenAccount
from tests.mail_server import mail_server
from tests.support import account, call, calls_text, carrier_user, person, staff_user
from tests.two_companies import A, B, call_at_b, clerk, send, set_up_both
from tests.usage.test_failing_alone import damaged_files, drop
from tests.usage.test_stuck_files import night
from usage.intake.file_reader import read_calls
from usage.models import Import

pytestmark = [pytest.mark.django_db, pytest.mark.any_database, pytest.mark.usefixtures("quick_pdfs")]


def test_a_shared_switchs_refusal_quotes_no_row_to_one_company(settings, tmp_path, monkeypatch, mailoutbox):
    set_up_both()
    send([call(), call_at_b()], switch="main")
    at_a, boss = clerk(A), staff_user()
    settings.INBOX_DIR = tmp_path
    (tmp_path / "main").mkdir()
    drop(tmp_path / "main" / "odd.csv", calls_text(call_at_b()).encode())
    drop(tmp_path / "main" / "short.zip", damaged_files()["short.zip"])

    def read(path, name, *rest):
        if name == "odd.csv":
            raise KeyError("6037770100")
        return read_calls(path, name, *rest)

    monkeypatch.setattr("usage.importer.read_calls", read)
    with pytest.raises(CommandError, match="bytes are missing"):
        night()

    odd, short = (Import.objects.get(name=name).get_absolute_url() for name in ("odd.csv", "short.zip"))
    [email] = [mail.body for mail in mailoutbox if mail.to == ["billing@0049.example"]]
    files = at_a.get(odd).text + at_a.get(short).text
    for text in (at_a.get("/failures/").text, at_a.get("/activity/").text, email, files):
        assert "odd.csv" in text
        assert "bytes are missing" in text
        assert "6037770100" not in text
    assert "6037770100" in clerk(A, B).get(odd).text
    assert "6037770100" in OutgoingMail.objects.get(recipient=boss.email).body


def test_refused_mail_is_listed_for_the_companies_that_let_its_recipient_in(settings):
    set_up_both()
    reader, auditor = carrier_user(), person("auditor@audit.example")
    HiddenAccount.objects.create(account=account("A-1"), user=reader)
    Thread.objects.create(account=account("A-1"), guest=auditor)
    with mail_server(settings) as server:
        for user in (reader, auditor):
            server.replies["RCPT", user.email] = "550 5.1.1 No such user"
        queue_mail(key="invitation:1", to=[reader.email, auditor.email], subject="Hello", body="Hello")
        sweep_outbox()
    assert sorted(Failure.objects.values_list("subject", "company__ocn")) == [
        (auditor.email, A),
        (reader.email, B),
    ]
