from typing import Any

from django.db import migrations


def copy_numbers(apps: Any, schema_editor: Any) -> None:
    """Release 1.0 kept a certified mail number only on a notice for non-payment, with no date of mailing."""
    mailings = apps.get_model("correspondence", "Mailing").objects
    for given in apps.get_model("billing", "CollectionNotice").objects.exclude(certified_mail_number=""):
        mailings.get_or_create(notice_id=given.notice_id, number=given.certified_mail_number)


class Migration(migrations.Migration):
    dependencies = [("correspondence", "0002_letter_details"), ("billing", "0001_initial")]

    operations = [migrations.RunPython(copy_numbers, migrations.RunPython.noop)]
