"""Tries every URL as each kind of outsider. A new URL fails here until world.py says who may open it."""

import pytest
from django.test import Client
from django.urls import URLResolver, get_resolver

from accessportal.roles import OPEN_URLS, SIGN_IN_PREFIXES
from common.models import Activity
from tests.api.client import Caller
from tests.shortcuts import skip_pdf_layout
from tests.site import by_role, world
from tests.site.world import PERSONAL, PUBLIC, SECRETS, SHARED, STAFF, TOKEN
from tests.support import rolled_back, signed_in

pytestmark = pytest.mark.usefixtures("db", "quick_pdfs")


@pytest.fixture(scope="module")
def pages(django_db_setup, django_db_blocker):
    """Each test's own transaction is inside this one, so it finds the world as it was built."""
    with django_db_blocker.unblock(), rolled_back():
        with pytest.MonkeyPatch.context() as patch:
            skip_pdf_layout(patch)
            built = world.build()
        yield built


def url_names(patterns, prefix=""):
    for pattern in patterns:
        if isinstance(pattern, URLResolver):
            yield from url_names(
                pattern.url_patterns, f"{pattern.namespace}:" if pattern.namespace else prefix
            )
        else:
            yield prefix + pattern.name


def leaks(response):
    body = response.getvalue().decode(errors="ignore")
    return [secret for secret in SECRETS if secret in body]


@pytest.mark.any_database
def test_every_url_is_listed_and_belongs_to_one_action(pages):
    assert set(url_names(get_resolver().url_patterns)) == {page.name for page in pages}

    listed = [url for rule in by_role.ALL_RULES for url in rule.urls.split()]
    assert len(listed) == len(set(listed))
    closed = [page for page in pages if page.audience not in (PUBLIC, PERSONAL)]
    assert {by_role.key_of(page) for page in closed} == set(listed), "Edit accessportal/roles.py"
    for page in pages:
        assert page in closed or page.name in OPEN_URLS.split() or page.name.startswith(SIGN_IN_PREFIXES)
    assert all(rule.urls or rule.probe for rule in by_role.ALL_RULES)


def test_each_page_opens_for_the_least_role_of_its_action_and_not_for_the_one_below(pages):
    assert by_role.departures_of_pages(pages) == []


@pytest.mark.any_database
def test_each_action_with_no_page_of_its_own_is_done_by_its_roles_alone(pages):
    assert by_role.departures_of_probes() == []


@pytest.mark.any_database
def test_a_stranger_is_sent_to_sign_in(pages):
    for page in pages:
        for response in (Client().get(page.url), Client().post(page.url)):
            assert not leaks(response), page
            if page.audience == TOKEN:
                assert response.status_code in (401, 405), page
            else:
                assert page.audience == PUBLIC or response.url.startswith("/accounts/login/"), page


@pytest.mark.parametrize("who", ["beta", "other staff", "auditor", "viewer"])
def test_outsiders_see_nothing_of_alphas_and_they_and_viewers_change_nothing(pages, who):
    client, entries = signed_in(world.people()[who]), Activity.objects.count()
    for page in pages:
        if page.audience in (PUBLIC, PERSONAL, TOKEN):
            continue
        for response in (client.get(page.url), client.post(page.url)):
            if who == "viewer" and page.name in ("outlook", "parallel-run", "parallel-upload"):
                continue  # Viewers may try scenarios and compare bills, which change nothing.
            if who == "viewer":
                assert (
                    response.status_code in (403, 404, 405)
                    or "form" not in (response.context or {})
                    or not response.context["form"].is_bound
                ), page
                continue
            assert not leaks(response), page
            if page.private or (who != "other staff" and page.audience == STAFF):
                assert response.status_code in (403, 404, 405), page
    assert Activity.objects.count() == entries


@pytest.mark.parametrize("owner", ["BET", "0047"])
def test_an_outsiders_token_sees_nothing_of_alphas_and_changes_nothing(pages, owner):
    caller, entries = Caller(owner), Activity.objects.count()
    for page in (page for page in pages if page.audience == TOKEN):
        response = caller.open(page)
        assert not leaks(response), page
        assert not page.private or response.status_code in (403, 404), page
    assert Activity.objects.count() == entries


def test_alphas_token_opens_the_api_and_no_page_and_its_session_the_reverse(pages):
    caller, session = Caller("ALP"), signed_in(world.people()["alpha"])
    for page in pages:
        if page.audience == TOKEN:
            assert getattr(session, page.method)(page.url).status_code == 401, page
            assert "usage" in page.url or caller.open(page).status_code == 200, page
        elif page.audience != PUBLIC:
            assert caller.client.get(page.url).url.startswith("/accounts/login/"), page


def test_a_token_that_may_only_read_writes_nothing(pages):
    callers, entries = [Caller(owner, may_write=False) for owner in ("ALP", "0049")], Activity.objects.count()
    for page in (page for page in pages if page.audience == TOKEN and page.body):
        assert [caller.open(page).status_code for caller in callers] == [403, 403], page
    assert Activity.objects.count() == entries


@pytest.mark.any_database
def test_no_private_page_may_be_cached_or_run_foreign_scripts(pages):
    client = signed_in(world.people()["staff"])
    for page in (page for page in pages if page.audience in (SHARED, STAFF)):
        response = client.get(page.url)
        assert "no-store" in response["Cache-Control"], page
        assert "script-src 'self';" in response["Content-Security-Policy"] + ";", page
