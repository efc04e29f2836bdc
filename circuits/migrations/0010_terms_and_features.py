from typing import Any

import django.db.models.deletion
from django.db import migrations, models


def waive_stored_changes(apps: Any, schema_editor: Any) -> None:
    """Every change of term was free when these were entered, so no bill may now charge for one."""
    versions = apps.get_model("circuits", "CircuitVersion").objects.select_related("row")
    had_a_term = set()
    for version in versions.order_by("effective"):
        if not {"term", "volume"} & set(version.given):
            continue
        if version.row.term or version.row_id in had_a_term:
            version.given = [*version.given, "free_change"]
            version.free_change = "yes"
            version.save(update_fields=["given", "free_change"])
        if version.term:
            had_a_term.add(version.row_id)


class Migration(migrations.Migration):
    dependencies = [
        ("circuits", "0009_notices_and_outages"),
    ]

    operations = [
        migrations.AddField(
            model_name="circuit",
            name="free_change",
            field=models.CharField(
                blank=True,
                choices=[("yes", "Yes"), ("no", "No")],
                default="",
                max_length=3,
                verbose_name="the change of term is free",
            ),
        ),
        migrations.AddField(
            model_name="circuit",
            name="part_of",
            field=models.CharField(blank=True, default="", max_length=60, verbose_name="part of circuit"),
        ),
        migrations.AddField(
            model_name="circuit",
            name="program",
            field=models.CharField(
                blank=True, choices=[("corporate_rewards", "Corporate Rewards")], default="", max_length=17
            ),
        ),
        migrations.AddField(
            model_name="circuit",
            name="rates_fixed",
            field=models.DateField(blank=True, null=True, verbose_name="rates were fixed on"),
        ),
        migrations.AddField(
            model_name="circuit",
            name="renew",
            field=models.CharField(
                blank=True,
                choices=[("yes", "Yes"), ("no", "No")],
                default="",
                max_length=3,
                verbose_name="the term starts again",
            ),
        ),
        migrations.AddField(
            model_name="circuit",
            name="schedule_a",
            field=models.PositiveSmallIntegerField(
                blank=True, null=True, verbose_name="Schedule A, in months"
            ),
        ),
        migrations.AddField(
            model_name="circuit",
            name="speed",
            field=models.PositiveSmallIntegerField(blank=True, null=True),
        ),
        migrations.AddField(
            model_name="circuitversion",
            name="free_change",
            field=models.CharField(
                blank=True,
                choices=[("yes", "Yes"), ("no", "No")],
                default="",
                max_length=3,
                verbose_name="the change of term is free",
            ),
        ),
        migrations.AddField(
            model_name="circuitversion",
            name="program",
            field=models.CharField(
                blank=True, choices=[("corporate_rewards", "Corporate Rewards")], default="", max_length=17
            ),
        ),
        migrations.AddField(
            model_name="circuitversion",
            name="rates_fixed",
            field=models.DateField(null=True),
        ),
        migrations.AddField(
            model_name="circuitversion",
            name="renew",
            field=models.CharField(
                blank=True,
                choices=[("yes", "Yes"), ("no", "No")],
                default="",
                max_length=3,
                verbose_name="the term starts again",
            ),
        ),
        migrations.AddField(
            model_name="circuitversion",
            name="schedule_a",
            field=models.PositiveSmallIntegerField(null=True),
        ),
        migrations.AddField(
            model_name="circuitversion",
            name="speed",
            field=models.PositiveSmallIntegerField(null=True),
        ),
        migrations.AddField(
            model_name="order",
            name="changed_circuit",
            field=models.ForeignKey(
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="term_orders",
                to="circuits.circuit",
            ),
        ),
        migrations.AddField(
            model_name="order",
            name="keeps_term",
            field=models.BooleanField(default=False),
        ),
        migrations.AddField(
            model_name="order",
            name="program",
            field=models.CharField(
                blank=True, choices=[("corporate_rewards", "Corporate Rewards")], default="", max_length=17
            ),
        ),
        migrations.AddField(
            model_name="order",
            name="speed",
            field=models.PositiveSmallIntegerField(null=True),
        ),
        migrations.AlterField(
            model_name="circuit",
            name="waiver",
            field=models.CharField(
                blank=True,
                choices=[
                    ("restoration", "Restored after a fire, a flood or the like"),
                    ("continuation", "The same service goes on, on a new term"),
                    ("with_interlata", "PIC change paid for with an interLATA change"),
                    ("new_line", "PIC chosen for a new line"),
                    ("first_order", "Ordered with the service itself"),
                ],
                max_length=14,
                verbose_name="one-time charge is waived because",
            ),
        ),
        migrations.AlterField(
            model_name="onetimeitem",
            name="waiver",
            field=models.CharField(
                blank=True,
                choices=[
                    ("restoration", "Restored after a fire, a flood or the like"),
                    ("continuation", "The same service goes on, on a new term"),
                    ("with_interlata", "PIC change paid for with an interLATA change"),
                    ("new_line", "PIC chosen for a new line"),
                    ("first_order", "Ordered with the service itself"),
                ],
                max_length=14,
                verbose_name="one-time charge is waived because",
            ),
        ),
        migrations.RunPython(waive_stored_changes, migrations.RunPython.noop),
    ]
