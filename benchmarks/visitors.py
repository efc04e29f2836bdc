"""Signed-in people, and the address at which each of them finds each measured page."""

import time
from dataclasses import dataclass

from allauth.mfa import app_settings as mfa_settings
from allauth.mfa.totp.internal.auth import TOTP, format_hotp_value, generate_totp_secret, hotp_value
from django.conf import settings
from django.test import Client
from django.urls import reverse

from customers.models import Account, CarrierRole, Role, User


@dataclass(frozen=True)
class Visit:
    cookie: str
    path: str
    # Text that the page must hold, so that an empty or a wrong page cannot pass as a fast one.
    proof: str


def plan_visits(users: int) -> tuple[list[Visit], dict[str, list[Visit]]]:
    """One visit for each user to the trivial page, and the same for each of the busy pages."""
    every = list(Account.objects.all())
    accounts = [every[number * len(every) // users] for number in range(users)]
    staff = [(_staff_cookie(number), account) for number, account in enumerate(accounts)]
    carriers = [(_carrier_cookie(number, account), account) for number, account in enumerate(accounts)]
    both = [*staff[::2], *carriers[1::2]]

    def visits(people: list[tuple[str, Account]], name: str, proof: str) -> list[Visit]:
        return [Visit(cookie, reverse(name), proof) for cookie, _ in people]

    def of_own_account(name: str) -> list[Visit]:
        return [Visit(cookie, reverse(name, args=[one.pk]), f"{one.ban}-00") for cookie, one in both]

    bills = [(cookie, account.bills.latest("bill_date")) for cookie, account in both]
    # The question before signing out has the session, the menu and the frame, and nothing else.
    return visits(both, "account_logout", reverse("bills")), {
        "staff home": visits(staff, "home", "<h1"),
        "carrier home": visits(carriers, "home", "<h1"),
        "bills": visits(both, "bills", "-0036"),
        "a bill": [Visit(cookie, bill.get_absolute_url(), bill.number) for cookie, bill in bills],
        "a statement": of_own_account("statement"),
        "disputes": visits(both, "disputes", "D-0"),
        "aging": visits(staff, "ageing", every[0].ban),
        "factor filings": visits(both, "reports", "PIU</td>"),
        "call files": visits(staff, "imports", ".csv"),
        "activity": visits(staff, "activity", "<td"),
    }


def _staff_cookie(number: int) -> str:
    user = User.objects.create(email=f"staff{number}@telco.example", name=f"Staff {number}")
    user.staff_roles.create(role=Role.BILLING)
    secret = generate_totp_secret()
    TOTP.activate(user, secret)
    counter = int(time.time()) // mfa_settings.TOTP_PERIOD
    return _signed_in(user, code=format_hotp_value(hotp_value(secret, counter)))


def _carrier_cookie(number: int, account: Account) -> str:
    email = f"filer{number}@carrier.example"
    name = f"Filer {number}"
    return _signed_in(
        User.objects.create(email=email, name=name, carrier=account.carrier, carrier_role=CarrierRole.FILER)
    )


def _signed_in(user: User, *, code: str = "") -> str:
    client = Client(headers={"host": "127.0.0.1"})
    client.force_login(user)
    if code:
        client.post(reverse("mfa_reauthenticate"), {"code": code})
    return f"{settings.SESSION_COOKIE_NAME}={client.cookies[settings.SESSION_COOKIE_NAME].value}"
