from typing import Any

import django.db.models.deletion
from django.db import migrations, models


def list_mapped_columns(apps: Any, schema_editor: object) -> None:
    """Gives each switch's stored map its rows. The map itself stays as it is."""
    Switch = apps.get_model("usage", "Switch")
    for switch in Switch.objects.all():
        stored = switch.column_map
        words = [stored.get("originating", ""), stored.get("terminating", "")]
        values = {"seconds": stored.get("unit", "seconds").removesuffix(" of a second")}
        if any(words):
            separator = ", " if " " in "".join(words) else " "
            values["direction"] = separator.join([words[0] or "originating", words[1] or "terminating"])
        for field, column in stored.get("columns", {}).items():
            if not stored.get("has_header", True):
                column = column.removeprefix("Column ")
            switch.columns.create(field=field, column=column[:200], value=values.get(field, ""))


class Migration(migrations.Migration):
    dependencies = [
        ("usage", "0005_calls_billed_elsewhere"),
    ]

    operations = [
        migrations.AddField(
            model_name="reading",
            name="could_be_day_first",
            field=models.BooleanField(default=False),
        ),
        migrations.AddField(
            model_name="reading",
            name="row_widths",
            field=models.JSONField(default=dict),
        ),
        migrations.CreateModel(
            name="SwitchColumn",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "field",
                    models.CharField(
                        choices=[
                            ("start", "start"),
                            ("time", "time"),
                            ("seconds", "seconds"),
                            ("end", "end"),
                            ("direction", "direction"),
                            ("calling", "calling"),
                            ("called", "called"),
                            ("trunk_field", "trunk_field"),
                            ("trunk_group", "trunk_group"),
                            ("cic", "cic"),
                            ("end_office", "end_office"),
                            ("call_id", "call_id"),
                            ("charge_number", "charge_number"),
                            ("ip", "ip"),
                            ("calling_routing_number", "calling_routing_number"),
                            ("called_routing_number", "called_routing_number"),
                            ("keep", "keep"),
                            ("escape", "escape"),
                            ("width", "width"),
                            ("preset", "preset"),
                        ],
                        max_length=22,
                    ),
                ),
                ("column", models.CharField(blank=True, max_length=200)),
                ("value", models.CharField(blank=True, max_length=200)),
                (
                    "direction",
                    models.CharField(
                        blank=True,
                        choices=[("originating", "Originating"), ("terminating", "Terminating")],
                        max_length=11,
                    ),
                ),
                (
                    "switch",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="columns", to="usage.switch"
                    ),
                ),
            ],
            options={
                "verbose_name": "mapped column",
                "ordering": ["switch__name", "pk"],
                "constraints": [
                    models.UniqueConstraint(fields=("switch", "field", "direction"), name="one_mapped_column")
                ],
            },
        ),
        migrations.RunPython(list_mapped_columns, migrations.RunPython.noop),
    ]
