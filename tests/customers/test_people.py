import re
from datetime import timedelta

import pytest
from django.test import Client
from django.utils import timezone

from customers.models import Carrier, CarrierRole, Role, User
from tests.support import PASSWORD, SECOND_ACCOUNT, carrier_user, load, run, signed_in, staff_user

pytestmark = pytest.mark.usefixtures("company")
NEW_PASSWORD = {"password": "a long enough phrase", "again": "a long enough phrase"}


@pytest.fixture
def invite(mailoutbox, django_capture_on_commit_callbacks):
    def invite(inviter, **form):
        with django_capture_on_commit_callbacks(execute=True):
            signed_in(inviter).post(
                "/people/invite/carrier/", {"name": "New", "email": "New@alp.example", "role": 2, **form}
            )
        return re.search(r"/invitations/\S+", mailoutbox[-1].body)[0] if mailoutbox else None

    return invite


def signs_in(email, password):
    return Client().post("/accounts/login/", {"login": email, "password": password}).status_code == 302


def test_there_is_no_open_sign_up(client):
    client.post("/accounts/signup/", {"email": "x@x.example", "password1": PASSWORD})
    assert not User.objects.exists()


def test_an_invitation_lets_one_person_in_once(invite, client):
    link = invite(staff_user(), carrier=Carrier.objects.get().pk)
    assert not signs_in("new@alp.example", NEW_PASSWORD["password"])

    client.post(link, NEW_PASSWORD)
    assert signs_in("NEW@alp.example", NEW_PASSWORD["password"])
    assert client.get(link).status_code == 404


def test_an_invitation_expires_and_a_password_reset_does_not_revive_it(
    invite, client, time_machine, mailoutbox
):
    link = invite(carrier_user(role=CarrierRole.ADMINISTRATOR))
    time_machine.move_to(timezone.now() + timedelta(days=7, seconds=1))
    assert client.post(link, NEW_PASSWORD).status_code == 404

    mailoutbox.clear()
    client.post("/accounts/password/reset/", {"email": "new@alp.example"})
    assert not mailoutbox


def test_a_carriers_administrator_invites_only_to_their_own_carrier(invite):
    load(**SECOND_ACCOUNT)
    invite(carrier_user(role=CarrierRole.ADMINISTRATOR), carrier=Carrier.objects.get(acna="BET").pk)
    assert User.objects.get(email="new@alp.example").carrier.acna == "ALP"


def test_an_invitation_cannot_take_over_someone_from_elsewhere(invite):
    clerk = staff_user()
    assert invite(carrier_user(role=CarrierRole.ADMINISTRATOR), email=clerk.email) is None
    assert User.objects.get(pk=clerk.pk).carrier is None


def test_a_removed_colleague_is_signed_out_and_cannot_return():
    colleague = carrier_user()
    session = signed_in(colleague)
    signed_in(carrier_user(role=CarrierRole.ADMINISTRATOR)).post(f"/people/{colleague.pk}/0/remove/")
    assert session.get("/bills/").status_code == 302
    assert not signs_in(colleague.email, PASSWORD)


def test_the_last_administrator_cannot_be_demoted():
    administrator = staff_user()
    page = signed_in(administrator).post(f"/people/{administrator.pk}/0/", {"role": Role.VIEWER.value})
    assert "only administrator" in page.text


def test_a_command_makes_the_first_administrator(client):
    client.post(
        re.search(r"/invitations/\S+", run("create_administrator", "first@telco.example"))[0], NEW_PASSWORD
    )
    assert signs_in("first@telco.example", NEW_PASSWORD["password"])
    assert User.objects.get().roles == {None: Role.ADMINISTRATOR}
