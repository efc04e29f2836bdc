from typing import Any

from django.db import migrations


def end_access(apps: Any, schema_editor: Any) -> None:
    threads = apps.get_model("correspondence", "Thread").objects.exclude(guest=None)
    threads.filter(case__stage="closed").update(guest_access_ended=True)


class Migration(migrations.Migration):
    dependencies = [
        ("audits", "0005_deadlines_and_findings_of_old_cases"),
        ("correspondence", "0006_auditors_access"),
    ]

    operations = [migrations.RunPython(end_access, migrations.RunPython.noop)]
