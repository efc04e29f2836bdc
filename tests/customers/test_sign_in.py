import base64
import hmac
import os
import re
import subprocess
import sys
import time

import pytest
from django.db import DatabaseError, transaction
from django.test import Client

from common.models import Activity, DemoMark
from customers.models import CarrierRole, Role
from tests.support import PASSWORD, carrier_user, run, signed_in, staff_user

pytestmark = pytest.mark.usefixtures("company")


@pytest.fixture
def committed(django_capture_on_commit_callbacks):
    return lambda: django_capture_on_commit_callbacks(execute=True)


@pytest.fixture(autouse=True)
def _as_in_production(settings):
    settings.STAFF_NEED_TWO_FACTORS = True


def sign_in(user, password=PASSWORD):
    client = Client()
    return client, client.post("/accounts/login/", {"login": user.email, "password": password}, follow=True)


def reauthenticate(client):
    client.post("/accounts/reauthenticate/", {"password": PASSWORD})


def code_for(secret, periods_ahead=0):
    """What an authenticator app shows, by RFC 6238."""
    digest = hmac.digest(
        base64.b32decode(secret), (int(time.time()) // 30 + periods_ahead).to_bytes(8), "sha1"
    )
    start = digest[-1] & 15
    return f"{(int.from_bytes(digest[start : start + 4]) & 0x7FFFFFFF) % 10**6:06}"


def test_staff_reach_nothing_without_a_second_factor():
    clerk = staff_user()
    client, _ = sign_in(clerk)
    assert client.get("/bills/").url == "/accounts/2fa/totp/activate/"
    reauthenticate(client)
    secret = client.get("/accounts/2fa/totp/activate/").context["form"].secret
    client.post("/accounts/2fa/totp/activate/", {"code": code_for(secret)})
    assert client.get("/bills/").status_code == 200

    client, _ = sign_in(clerk)
    client.post("/accounts/2fa/authenticate/", {"code": code_for(secret, periods_ahead=50)})
    assert client.get("/bills/").url.startswith("/accounts/login/")
    client.post("/accounts/2fa/authenticate/", {"code": code_for(secret, periods_ahead=1)})
    assert client.get("/bills/").status_code == 200

    run("reset_two_factor", clerk.email)
    assert client.get("/bills/").url == "/accounts/2fa/totp/activate/"


@pytest.mark.any_database
def test_each_session_gives_its_own_code():
    clerk = staff_user()
    (enrolling, _), (other, _) = sign_in(clerk), sign_in(clerk)
    for client in (enrolling, other):
        reauthenticate(client)
    secret = enrolling.get("/accounts/2fa/totp/activate/").context["form"].secret
    enrolling.post("/accounts/2fa/totp/activate/", {"code": code_for(secret)})

    code_page = "/accounts/2fa/reauthenticate/"
    closed = ["2fa/", "2fa/recovery-codes/download/", "2fa/totp/deactivate/", "email/", "reauthenticate/"]
    for url in ["/bills/", *(f"/accounts/{page}" for page in closed)]:
        assert other.get(url).url == other.post(url).url == f"{code_page}?next={url}"
    assert "Use your password" not in other.get(code_page).text
    other.post(code_page, {"code": code_for(secret, periods_ahead=50)})
    assert other.get("/bills/").status_code == 302
    other.post(code_page, {"code": enrolling.get("/accounts/2fa/recovery-codes/download/").text.split()[0]})
    other.post("/accounts/2fa/recovery-codes/generate/")
    assert other.get("/bills/").status_code == 200

    run("reset_two_factor", clerk.email)
    secret = other.get("/accounts/2fa/totp/activate/").context["form"].secret
    other.post("/accounts/2fa/totp/activate/", {"code": code_for(secret)})
    assert (other.get("/bills/").status_code, enrolling.get("/bills/").status_code) == (200, 302)


def test_carriers_and_the_demos_staff_need_no_second_factor():
    assert signed_in(carrier_user()).get("/bills/").status_code == 200
    DemoMark.objects.create()
    assert signed_in(staff_user()).get("/bills/").status_code == 200


def test_five_wrong_passwords_shut_out_the_right_one():
    user = carrier_user()
    for _ in range(5):
        sign_in(user, "wrong")
    client, page = sign_in(user)
    assert "Too many failed" in page.text
    assert client.get("/bills/").status_code == 302


def test_password_resets_are_limited(client, mailoutbox, committed):
    email = carrier_user().email
    with committed():
        statuses = [client.post("/accounts/password/reset/", {"email": email}).status_code for _ in range(4)]
    assert (statuses, len(mailoutbox)) == ([302, 302, 302, 429], 3)


def test_a_new_password_is_logged_and_announced(mailoutbox, committed):
    client, _ = sign_in(user := carrier_user())
    new = dict.fromkeys(["password1", "password2"], "another long phrase")
    with committed():
        client.post("/accounts/password/change/", {"oldpassword": PASSWORD, **new})
    assert [(mail.to, "password" in mail.subject.lower()) for mail in mailoutbox] == [([user.email], True)]
    assert Activity.objects.filter(actor=user.email, action="Changed their password").exists()


def test_a_new_email_is_confirmed_logged_and_announced_to_the_old_one(mailoutbox, committed):
    client, _ = sign_in(user := carrier_user())
    old = user.email
    # Accepting an invitation makes this.
    user.emailaddress_set.create(email=old, verified=True, primary=True)

    reauthenticate(client)
    with committed():
        client.post("/accounts/email/", {"email": "moved@alp.example", "action_add": ""})
    with committed():
        client.post(re.search(r"/accounts/confirm-email/\S+", mailoutbox[-1].body)[0])
    user.refresh_from_db()
    assert (user.email, mailoutbox[-1].to) == ("moved@alp.example", [old])
    assert Activity.objects.filter(action="Changed their email").exists()


def test_a_new_role_is_logged_and_announced_and_the_log_is_searchable_but_fixed(
    mailoutbox, committed, settings
):
    settings.STAFF_NEED_TWO_FACTORS = False
    colleague, administrator = carrier_user(), carrier_user(role=CarrierRole.ADMINISTRATOR)
    with committed():
        signed_in(administrator).post(f"/people/{colleague.pk}/0/", {"role": CarrierRole.VIEWER})
    assert mailoutbox[-1].to == [colleague.email]

    staff = signed_in(staff_user(Role.ADMINISTRATOR))
    assert colleague.email in staff.get("/activity/", {"q": administrator.email}).text
    assert colleague.email not in staff.get("/activity/", {"q": "nothing like it"}).text
    for change in (Activity.objects.all().delete, lambda: Activity.objects.update(actor="someone else")):
        with pytest.raises(DatabaseError), transaction.atomic():
            change()


@pytest.mark.any_database
def test_a_production_installation_passes_djangos_checks_with_a_secret_of_its_own(tmp_path):
    for name in "ab":
        environment = {
            "ACCESSPORTAL_DATA": str(tmp_path / name),
            "ACCESSPORTAL_URL": "https://billing.telco.example",
        }
        subprocess.run(
            [sys.executable, "manage.py", "check", "--deploy", "--fail-level", "WARNING"],
            env={**os.environ, **environment, "DJANGO_SETTINGS_MODULE": "accessportal.settings"},
            check=True,
        )
    assert (tmp_path / "a/secret_key").read_text() != (tmp_path / "b/secret_key").read_text()
