"""What an operator does once a backup is restored. One process does it all, since starting up is slow."""

import io
import json
import time
from pathlib import Path

from allauth.mfa.adapter import get_adapter
from allauth.mfa.totp.internal.auth import format_hotp_value, hotp_value
from django.apps import apps
from django.core.management import call_command
from django.db import DatabaseError, connection, transaction
from django.test import Client
from django.urls import reverse

from tests.upgrade.schema import describe_schema


def run(*args):
    out = io.StringIO()
    call_command(*map(str, args), stdout=out)
    return out.getvalue()


def rows(model, *fields):
    return list(apps.get_model(model).objects.order_by("pk").values_list(*fields))


def give_code(client, user):
    """From the authenticator app that was set up under release 1.0."""
    secret = get_adapter().decrypt(user.authenticator_set.get(type="totp").data["secret"])
    code = format_hotp_value(hotp_value(secret, int(time.time()) // 30))
    assert client.post(reverse("mfa_reauthenticate"), {"code": code}).status_code == 302


def visit(paths, email, folder):
    client = Client(SERVER_NAME="127.0.0.1", raise_request_exception=False)
    user = apps.get_model("customers.User").objects.get(email=email)
    client.force_login(user)
    give_code(client, user)
    visits = {}
    for number, path in enumerate(paths):
        response, kept = client.get(path), folder / f"visit-{number}"
        kept.write_bytes(response.getvalue())
        visits[path] = {"status": response.status_code, "file": str(kept)}
    return visits


def status_of_bills_after_signing_in(email, password):
    client = Client(SERVER_NAME="127.0.0.1")
    client.post("/accounts/login/", {"login": email, "password": password})
    return {
        number: client.get(f"/bills/{pk}/").status_code
        for pk, number in rows("billing.Bill", "pk", "number")[:2]
    }


def refusal_to_change_a_bill():
    try:
        with transaction.atomic():
            apps.get_model("billing.Bill").objects.update(total_cents=0)
            transaction.set_rollback(True)
    except DatabaseError as error:
        return str(error)
    return ""


def go_on(*, folder, paths, clerk, analyst, password, through):
    """Prints what it saw, as JSON."""
    folder, seen = Path(folder), {"database": connection.vendor}
    run("migrate")
    seen["schema"] = describe_schema()
    seen["verified"] = run("verify")
    seen["bills"] = json.loads(run("export", "bills", "--pdf", folder / "pdfs"))
    seen["revenue"] = run("export", "revenue", "--from", "2017-01-01", "--through", "2017-05-31")
    run("close_month", "9901", "2017-04")
    seen["files"] = dict(rows("usage.Import", "name", "state"))
    seen["visits"] = visit(paths, clerk, folder)
    seen["analyst"] = status_of_bills_after_signing_in(analyst, password)
    seen["refusal"] = refusal_to_change_a_bill()

    run("nightly", "--through", through)
    seen["verified later"] = run("verify")
    seen["bills later"] = json.loads(run("export", "bills"))
    seen["files later"] = dict(rows("usage.Import", "name", "state"))
    seen["ratings later"] = rows("billing.Rating", "bill__number", "period")
    print(json.dumps(seen, default=str))
