"""Release 1.0 left accepted calls with their account when an office's OCN was edited. They stay there."""

from typing import Any

from django.db import migrations


def note_undated_sales(apps: Any, schema_editor: Any) -> None:
    companies = dict(apps.get_model("tariffs", "Company").objects.values_list("ocn", "pk"))
    ocns = dict(apps.get_model("tariffs", "Office").objects.values_list("clli", "ocn"))
    sums = apps.get_model("usage", "DailyUsage").objects.filter(hold="")
    for source in apps.get_model("usage", "Import").objects.exclude(tally=None):
        billed_by = sums.filter(tally=source.tally_id).values_list("end_office", "account__company")
        for clli, company in billed_by.distinct():
            owner = companies.get(ocns.get(clli))
            if owner != company:
                source.undated_sales[clli] = owner
        if source.undated_sales:
            source.save(update_fields=["undated_sales"])


class Migration(migrations.Migration):
    dependencies = [("usage", "0003_dismissals")]

    operations = [migrations.RunPython(note_undated_sales, migrations.RunPython.noop)]
