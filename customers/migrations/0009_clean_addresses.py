from typing import Any

from django.db import migrations

from common.addresses import visible


def clean_addresses(apps: Any, schema_editor: Any) -> None:
    """One whose clean spelling is another person's stays as it is, so that both can still sign in."""
    users = apps.get_model("customers", "User").objects
    addresses = apps.get_model("account", "EmailAddress").objects
    for pk, email in list(users.values_list("pk", "email")):
        clean = visible(email)
        if clean == email or users.filter(email=clean).exists() or addresses.filter(email=clean).exists():
            continue
        users.filter(pk=pk).update(email=clean)
        addresses.filter(user=pk, email=email).update(email=clean)


class Migration(migrations.Migration):
    dependencies = [("customers", "0008_calendar_months"), ("account", "0001_initial")]

    operations = [migrations.RunPython(clean_addresses, migrations.RunPython.noop)]
