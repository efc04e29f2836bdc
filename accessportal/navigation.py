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
    "Factors": [("Reports", "reports"), ("Cases", "cases")],
}
AUDITOR_MENU = {"": [("Cases", "cases")]}
STAFF_MENU = {
    "": [
        ("Home", "home"),
        ("Accounts", "accounts"),
        ("Bills", "bills"),
        ("Drafts", "drafts"),
        ("Receivables", "ageing"),
        ("Look ahead", "outlook"),
        ("Disputes", "disputes"),
        ("Circuits", "circuits"),
        ("Letters", "notices"),
    ],
    "Factors": [("Reports", "reports"), ("Whom to ask", "flags"), ("Cases", "cases")],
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
    sections = STAFF_MENU if user.is_staff else CARRIER_MENU if user.carrier_id else AUDITOR_MENU
    if manages_people(user):
        sections = {
            **sections,
            "Manage": [*sections.get("Manage", []), ("People", "people"), ("API tokens", "tokens")],
        }
    urls = {name: reverse(name) for items in sections.values() for _, name in items}
    inside = [
        url for url in urls.values() if request.path == url or (url != "/" and request.path.startswith(url))
    ]
    current = max(inside, key=len, default="")
    return [
        (heading, [Item(label, urls[name], urls[name] == current) for label, name in items])
        for heading, items in sections.items()
    ]
