"""The demo's sign-ins."""

import secrets

from allauth.account.models import EmailAddress

from customers.models import Carrier, CarrierRole, Role, User

CLERK = "clerk@telco.example"
APPROVER = "approver@telco.example"
AUDITOR = "auditor@audit.example"
ANALYSTS = {
    "EXA": "analyst@example-ld.example",
    "SAM": "analyst@sample-voice.example",
    "PLC": "analyst@placeholder.example",
}


def make_people() -> list[dict[str, str]]:
    """Makes the people if they are missing, gives each a new password, and returns the sign-ins."""
    sign_ins = []
    for email, name, role in (
        (CLERK, "Demo Clerk", Role.ADMINISTRATOR),
        (APPROVER, "Demo Approver", Role.APPROVER),
    ):
        user, _ = User.objects.get_or_create(email=email, defaults={"name": name})
        user.staff_roles.get_or_create(company=None, defaults={"role": role})
        sign_ins.append(_sign_in(user, "staff"))
    for analyst in make_analysts():
        sign_ins.append(_sign_in(analyst, "carrier"))
    sign_ins.append(_sign_in(User.objects.get(email=AUDITOR), "auditor"))
    return sign_ins


def make_analysts() -> list[User]:
    analysts = []
    for acna, email in ANALYSTS.items():
        defaults = {
            "name": "Demo Analyst",
            "carrier": Carrier.objects.get(acna=acna),
            "carrier_role": CarrierRole.ADMINISTRATOR,
        }
        user, _ = User.objects.get_or_create(email=email, defaults=defaults)
        analysts.append(user)
    return analysts


def _sign_in(user: User, role: str) -> dict[str, str]:
    password = f"demo-{secrets.token_hex(5)}"
    user.set_password(password)
    user.save()
    EmailAddress.objects.get_or_create(
        user=user, email=user.email, defaults={"verified": True, "primary": True}
    )
    return {"role": role, "email": user.email, "password": password}
