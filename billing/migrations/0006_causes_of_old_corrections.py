from django.db import migrations
from django.db.migrations.state import StateApps

# Release 1.0 gave a correction's causes only in words. In the order that causes are listed.
PHRASES = {
    "calls": ("call record", "reported late", "withdrawn call file", "not to belong", "opening date"),
    "routes": ("a corrected route",),
    "rates": ("a corrected rate",),
    "factors": ("ruling of",),
    "circuits": ("a change to a circuit",),
}


def name_causes(apps: StateApps, schema_editor: object) -> None:
    lines = apps.get_model("billing", "BillLine")._base_manager.filter(kind="adjustment", cause="")
    for description in list(lines.order_by().values_list("description", flat=True).distinct()):
        causes = [
            cause for cause, phrases in PHRASES.items() if any(phrase in description for phrase in phrases)
        ]
        first, *others = causes or ["calls"]
        lines.filter(description=description).update(cause=first, other_causes=others)


class Migration(migrations.Migration):
    dependencies = [("billing", "0005_amended_disputes")]

    operations = [migrations.RunPython(name_causes, migrations.RunPython.noop)]
