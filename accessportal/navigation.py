"""The menu, and what else every page needs."""

from dataclasses import dataclass
from typing import Any

from django.http import HttpRequest
from django.urls import reverse
from django.utils.functional import SimpleLazyObject

from common.models import DemoMark
from customers.memberships import manages_people
from customers.models import User

CARRIER_MENU = {
    "": [
        ("Home", "home"),
        ("Accounts", "accounts"),
        ("Bills", "bills"),
        ("Disputes", "disputes"),
        ("Circuits", "circuits"),
        ("Letters", "notices"),
    ],
    "Factors": [("Factor filings", "reports"), ("Cases", "cases")],
}
AUDITOR_MENU = {"": [("Cases", "cases")]}
STAFF_MENU = {
    "": [
        ("Home", "home"),
        ("Accounts", "accounts"),
        ("Bills", "bills"),
        ("Drafts", "drafts"),
        ("Receipts", "receipts"),
        ("Aging", "ageing"),
        ("Forecast", "outlook"),
        ("Disputes", "disputes"),
        ("Circuits", "circuits"),
        ("Letters", "notices"),
        ("Print files", "print-files"),
    ],
    "Factors": [
        ("Filing board", "filing-board"),
        ("Factor filings", "reports"),
        ("Factor overrides", "rulings"),
        ("Audit candidates", "flags"),
        ("Cases", "cases"),
    ],
    "Usage": [
        ("Call files", "imports"),
        ("Held calls", "held-calls"),
        ("Switches", "coverage"),
        ("No calling number", "unnumbered-calls"),
    ],
    "Manage": [("Setup", "setup"), ("Overnight runs", "runs"), ("Activity", "activity")],
}


@dataclass(frozen=True)
class Item:
    label: str
    url: str
    current: bool


def navigation(request: HttpRequest) -> dict[str, Any]:
    return {
        "menu": SimpleLazyObject(lambda: _menu(request)),
        "is_demo": SimpleLazyObject(DemoMark.objects.exists),
    }


def _menu(request: HttpRequest) -> list[tuple[str, list[Item]]]:
    user = getattr(request, "user", None)
    if not isinstance(user, User) or user.pk is None:
        return []
    sections = _sections_for(user)
    urls = {}
    for entries in sections.values():
        for _, url_name in entries:
            urls[url_name] = reverse(url_name)
    matching_urls = [url for url in urls.values() if _is_within(request.path, url)]
    current_url = max(matching_urls, key=len, default="")

    menu = []
    for heading, entries in sections.items():
        items = []
        for label, url_name in entries:
            url = urls[url_name]
            items.append(Item(label, url, current=url == current_url))
        menu.append((heading, items))
    return menu


def _sections_for(user: User) -> dict[str, list[tuple[str, str]]]:
    if user.is_staff:
        sections = dict(STAFF_MENU)
    elif user.carrier_id:
        sections = dict(CARRIER_MENU)
    else:
        sections = dict(AUDITOR_MENU)
    if manages_people(user):
        sections["Manage"] = [*sections.get("Manage", []), ("People", "people"), ("API tokens", "tokens")]
    return sections


def _is_within(path: str, url: str) -> bool:
    if url == "/":
        return path == url
    return path.startswith(url)
