"""What ends when someone is removed or demoted, and who cannot be."""

from functools import partial
from importlib import import_module
from pathlib import Path

import pytest
from django.apps import apps
from django.test import Client
from django.utils import timezone

from accessportal.models import ApiToken
from common.activity import acting_as
from common.errors import Refusal
from customers.administrators import while_role_stands
from customers.models import Carrier, CarrierRole, Role, StaffRole, User
from customers.people import Grant, change_role, invite, remove_access
from tariffs.models import Company
from tests.api.client import Caller
from tests.billing.at_once import at_once
from tests.support import SMALL_COMPANY, carrier_user, load, person, review_and_confirm, signed_in, staff_user

pytestmark = pytest.mark.any_database


def gives(user, owner, email, grant):
    """A token and an invitation."""
    with acting_as(user.email, "page"):
        return Caller(owner), invite(email=email, name="New", grant=grant, now=timezone.now())


def work(given):
    caller, link = given
    return caller.get("bills").status_code == 200, Client().get(link).status_code == 200


def second_administrator(**where):
    if "carrier" in where:
        return person("second@alp.example", carrier_role=CarrierRole.ADMINISTRATOR, **where)
    user = person("second@telco.example")
    user.staff_roles.create(role=Role.ADMINISTRATOR, **where)
    return user


@pytest.mark.each_database
def test_removal_lists_and_ends_the_tokens_and_invitations_of_that_company_alone(company):
    load(companies=SMALL_COMPANY["companies"].replace("0049,Test", "0047,Other"))
    here, other = Company.objects.get(ocn="0049"), Company.objects.get(ocn="0047")
    leaver, boss = staff_user(ocn="0049"), signed_in(staff_user())
    leaver.staff_roles.create(role=Role.ADMINISTRATOR, company=other)
    ended = gives(leaver, "0049", "friend@x.example", Grant(Role.ADMINISTRATOR, company=here))
    analyst = gives(leaver, "0049", "analyst@x.example", Grant(1, carrier=Carrier.objects.get()))
    kept = gives(leaver, "0047", "kept@x.example", Grant(Role.VIEWER, company=other))
    # A new address must not hide who made them.
    User.objects.filter(pk=leaver.pk).update(email="moved@telco.example")

    url = f"/people/{leaver.pk}/{here.pk}/remove/"
    page = boss.get(url).text
    assert "Robot, for Test Telephone" in page
    assert "friend@x.example as administrator" in page
    assert "kept@x.example" not in page
    boss.post(url)
    assert [work(ended), work(analyst), work(kept)] == [(False, False), (False, False), (True, True)]

    invite(email="friend@x.example", name="Friend", grant=Grant(1, company=other), now=timezone.now())
    assert User.objects.get(email="friend@x.example").roles == {other.pk: Role.VIEWER}


def test_demotion_ends_them_too_and_staff_can_revoke_a_carriers_token(company):
    leaver, carrier = carrier_user(role=CarrierRole.ADMINISTRATOR), Carrier.objects.get()
    boss = second_administrator(carrier=carrier)
    ended = gives(leaver, "ALP", "friend@x.example", Grant(CarrierRole.ADMINISTRATOR, carrier=carrier))
    kept = gives(boss, "ALP", "kept@x.example", Grant(CarrierRole.VIEWER, carrier=carrier))
    consequence, _ = review_and_confirm(signed_in(boss), f"/people/{leaver.pk}/0/", {"role": 2})
    assert "friend@x.example" in consequence
    assert [work(ended), work(kept)] == [(False, False), (True, True)]
    # A request of theirs that was already under way.
    with pytest.raises(Refusal, match="just changed"), while_role_stands(leaver):
        pass

    signed_in(staff_user()).post(f"/tokens/{kept[0].token.pk}/revoke/")
    assert work(kept) == (False, True)


def test_the_last_administrator_cannot_step_down_by_any_page(company):
    boss, carrier, here = signed_in(staff_user()), Carrier.objects.get(), Company.objects.get()
    analyst, local = carrier_user(role=CarrierRole.ADMINISTRATOR), staff_user(ocn="0049")
    for user, place, side, grant in [
        (analyst, 0, "carrier", Grant(CarrierRole.ADMINISTRATOR, carrier=carrier)),
        (local, here.pk, "staff", Grant(Role.ADMINISTRATOR, company=here)),
    ]:
        with acting_as(user.email, "page"):
            invite(email=f"{side}@x.example", name="Not yet in", grant=grant, now=timezone.now())
        client, url = signed_in(user), f"/people/{user.pk}/{place}/"
        form = {"role": 1, "name": "Me", "email": user.email, "company": here.pk}
        for page in (url, f"{url}remove/", f"/people/invite/{side}/"):
            assert "only administrator" in client.post(page, form).text, page

    assert "only administrator" in boss.post(f"/people/{analyst.pk}/0/remove/").text
    successor = {"role": 3, "name": "Next", "email": "next@alp.example", "carrier": carrier.pk}
    boss.post("/people/invite/carrier/", successor)
    assert boss.post(f"/people/{analyst.pk}/0/remove/").status_code == 302


@pytest.mark.each_database
def test_two_administrators_cannot_both_step_down_at_once(committing_db):
    load(**SMALL_COMPANY)
    carrier, here = Carrier.objects.get(), Company.objects.get()

    def is_refused(act, user, grant):
        try:
            act(user, grant, now=timezone.now())
        except Refusal:
            return True
        return False

    for first, where in [
        (carrier_user(role=CarrierRole.ADMINISTRATOR), {"carrier": carrier}),
        (staff_user(ocn="0049"), {"company": here}),
    ]:
        grant = Grant(1, **where)
        demote = partial(is_refused, change_role, first, grant)
        remove = partial(is_refused, remove_access, second_administrator(**where), grant)
        assert sorted(at_once(demote, remove)) == [False, True]


@pytest.mark.each_database
def test_the_upgrade_finds_who_gave_what_and_ends_only_what_former_administrators_gave(company):
    here = Company.objects.get()
    gone, staying = staff_user(ocn="0049"), staff_user()
    ended = gives(gone, "0049", "friend@x.example", Grant(Role.ADMINISTRATOR, company=here))
    kept = gives(staying, "0049", "kept@x.example", Grant(Role.VIEWER, company=here))
    # As 1.0 left them.
    gone.staff_roles.all().delete()
    ApiToken.objects.update(creator=None)
    StaffRole.objects.update(invited_by=None)

    [path] = Path(apps.get_app_config("accessportal").path).glob("migrations/*_token_creators.py")
    migration = import_module(f"accessportal.migrations.{path.stem}")
    migration.name_token_creators(apps)
    migration.name_senders(apps)
    assert [work(ended), work(kept)] == [(False, False), (True, True)]
    assert (staying.api_tokens.count(), staying.given_roles.count()) == (1, 1)
