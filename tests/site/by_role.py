"""Tries each action of accessportal/roles.py in the world, and lists where the portal departs from it.

Each role includes those before it. So on each side a page is tried by the least role that may, and the one below.
"""

from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

from accessportal.models import SetupPreview
from accessportal.roles import RULES
from audits.models import Case
from billing.ledger.posting import post
from billing.models import AdjustmentRequest, ParallelRun, Posting
from correspondence.models import Thread
from customers.models import CarrierRole, Role
from tariffs.models import Company
from tests.accessportal.page_forms import filled
from tests.api.client import Caller
from tests.site.world import SECRETS, TOKEN, Page
from tests.support import account, carrier_user, day, person, rolled_back, signed_in, staff_user
from usage.models import Import

ALL_RULES = [rule for rules in RULES.values() for rule in rules]
RULE_OF = {url: rule for rule in ALL_RULES for url in rule.urls.split()}
REFUSED = (403, 404)


def key_of(page):
    with_argument = f"{page.name}/{page.args[0]}" if page.args else ""
    return with_argument if with_argument in RULE_OF else page.name


def _clients():
    """By side and role."""
    auditor = person("auditor@audit.example")
    Thread.objects.filter(case__isnull=False).update(guest=auditor)
    clients = {("auditor", 1): signed_in(auditor)}
    clients |= {("staff", role): signed_in(staff_user(role)) for role in Role}
    return clients | {("carrier", role): signed_in(carrier_user(role=role)) for role in CarrierRole}


def _least(rule, side):
    """One more than any role, if no one on that side may."""
    return {"staff": rule.staff, "carrier": rule.carrier, "auditor": rule.auditor}[side] or 99


def departures_of_pages(pages):
    clients = _clients()
    tokens = {
        ("staff", Role.VIEWER): Caller("0049", may_write=False),
        ("staff", Role.BILLING): Caller("0049"),
        ("carrier", CarrierRole.VIEWER): Caller("ALP", may_write=False),
        ("carrier", CarrierRole.FILER): Caller("ALP"),
    }
    # These belong to whoever made them.
    SetupPreview.objects.update(user=staff_user(Role.BILLING))
    ParallelRun.objects.update(user=staff_user(Role.VIEWER))
    departures = []
    for page in pages:
        if not (rule := RULE_OF.get(key_of(page))):
            continue
        if page.name == "revoke-token":
            page = Page(page.name, page.audience, (tokens["carrier", CarrierRole.FILER].token.pk,))
        callers = tokens if page.audience == TOKEN else clients
        for (side, role), client in callers.items():
            least = _least(rule, side)
            if role > least or (role + 1 < least and (side, role + 1) in callers):
                continue
            with rolled_back():
                response = _open(page, client, follow=role == least)
            if role == least:
                # A route may turn down what the world's one body asks, but not for want of a role.
                is_right = response.status_code in ((200, 422) if page.audience == TOKEN else (200,))
            elif side == "auditor" and not page.private and response.status_code == 200:
                is_right = not any(secret in response.getvalue().decode() for secret in SECRETS)
            else:
                is_right = response.status_code in REFUSED
            if not is_right:
                departures.append((rule.action, page.url, side, role, response.status_code))
    return departures


def _open(page, client, *, follow):
    if page.name == "api:get_import":
        # A token belongs to one company, and the world's file to none.
        Import.objects.update(confined_to=account().company)
    if page.name == "api:upload_calls":
        return client.client.post(page.url, {"file": SimpleUploadedFile("calls.csv", b"")})
    if page.audience == TOKEN:
        return client.open(page)
    return getattr(client, page.method)(page.url, follow=follow)


def departures_of_probes():
    clients = _clients()
    departures = []
    for rule in ALL_RULES:
        for (side, role), client in clients.items() if rule.probe else ():
            with rolled_back():
                if PROBES[rule.probe](client) != (role >= _least(rule, side)):
                    departures.append((rule.action, side, role))
    return departures


def _remove_auditor(client):
    case = Case.objects.get()
    client.post(reverse("case-move", args=[case.pk, "remove_auditor"]))
    return not Case.objects.get().thread.has_guest


def _reopen_case(client):
    return client.get(reverse("case-move", args=[Case.objects.get().pk, "reopen"])).status_code == 200


def _change_remit_to(client):
    url = reverse("setup-edit", args=["companies", account().company_id])
    page = client.get(url)
    if page.status_code == 200:
        client.post(url, filled(page, {"remit_to": "PO Box 9"}))
    return Company.objects.filter(remit_to="PO Box 9").exists()


def _reverses(kind, cents):
    def probe(client):
        entry = post(account(), kind, cents, day=day("2017-03-06"), bill_date=day("2017-02-05"))
        client.post(reverse("reverse-entry", args=[entry.pk]), {"reason": "Wrong"})
        return account().ledger.filter(reverses=entry).exists()

    return probe


def _approve_adjustment(client):
    client.post(reverse("adjustment-request", args=[AdjustmentRequest.objects.get().pk]), {"approve": "yes"})
    return AdjustmentRequest.objects.filter(approved=True).exists()


PROBES = {
    "remove_auditor": _remove_auditor,
    "reopen_case": _reopen_case,
    "change_remit_to": _change_remit_to,
    "reverse_large_charge": _reverses(Posting.CHARGE, 500_01),
    "reverse_write_off": _reverses(Posting.WRITE_OFF, -1_00),
    "approve_adjustment": _approve_adjustment,
}
