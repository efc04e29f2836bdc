"""Tries every URL as each kind of outsider. A new URL fails here until world.py says who may open it."""

import pytest
from django.test import Client
from django.urls import URLResolver, get_resolver

from common.models import Activity
from tests.site import world
from tests.site.world import CARRIER, PERSONAL, PUBLIC, SECRETS, SHARED, STAFF
from tests.support import signed_in


@pytest.fixture
def pages(db, quick_pdfs):
    return world.build()


def url_names(patterns):
    for pattern in patterns:
        yield from url_names(pattern.url_patterns) if isinstance(pattern, URLResolver) else [pattern.name]


def leaks(response):
    body = response.getvalue().decode(errors="ignore")
    return [secret for secret in SECRETS if secret in body]


def test_every_url_is_listed_and_opens_for_those_that_it_is_for(pages):
    assert set(url_names(get_resolver().url_patterns)) == {page.name for page in pages}

    clients = {who: signed_in(user) for who, user in world.people().items()}
    for page in pages:
        for who in {SHARED: ["alpha", "staff"], CARRIER: ["alpha"], STAFF: ["staff"]}.get(page.audience, []):
            assert getattr(clients[who], page.method)(page.url, follow=True).status_code == 200, (who, page)
        if page.audience == STAFF:
            assert clients["alpha"].get(page.url).status_code in (403, 404), page


def test_a_stranger_is_sent_to_sign_in(pages):
    for page in pages:
        for response in (Client().get(page.url), Client().post(page.url)):
            assert not leaks(response), page
            assert page.audience == PUBLIC or response.url.startswith("/accounts/login/"), page


@pytest.mark.parametrize("who", ["beta", "other staff", "auditor", "viewer"])
def test_outsiders_see_nothing_of_alphas_and_they_and_viewers_change_nothing(pages, who):
    client, entries = signed_in(world.people()[who]), Activity.objects.count()
    for page in pages:
        if page.audience in (PUBLIC, PERSONAL):
            continue
        for response in (client.get(page.url), client.post(page.url)):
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
