from typing import Any

import django.db.models.deletion
from django.db import migrations, models


def add_parts_for_credits(apps: Any, schema_editor: object) -> None:
    """Until now a dispute was only ever credited, and all of it dated from its opening."""
    UpheldPart = apps.get_model("billing", "UpheldPart")
    items = apps.get_model("billing", "DisputedLine").objects.filter(credited_cents__gt=0)
    for item in items.select_related("dispute").order_by("pk"):
        UpheldPart.objects.create(
            item=item,
            cents=item.credited_cents,
            disputed_date=item.dispute.opened,
            means="credit",
            day=item.dispute.resolved,
            late_given_back_from=item.dispute.late_given_back_from,
        )


class Migration(migrations.Migration):
    dependencies = [
        ("billing", "0004_causes_and_void_bills"),
    ]

    operations = [
        migrations.AddField(
            model_name="openitem",
            name="late_cents",
            field=models.BigIntegerField(default=0),
        ),
        migrations.AlterField(
            model_name="dispute",
            name="status",
            field=models.CharField(
                choices=[
                    ("open", "Under review"),
                    ("asked", "Information requested"),
                    ("upheld", "Upheld"),
                    ("partly_upheld", "Upheld in part"),
                    ("denied", "Denied"),
                    ("withdrawn", "Withdrawn"),
                ],
                default="open",
                max_length=13,
            ),
        ),
        migrations.AlterField(
            model_name="openitem",
            name="bill",
            field=models.ForeignKey(
                null=True,
                on_delete=django.db.models.deletion.CASCADE,
                related_name="open_items",
                to="billing.bill",
            ),
        ),
        migrations.CreateModel(
            name="ClaimChange",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("day", models.DateField()),
                ("cents", models.BigIntegerField()),
                (
                    "item",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="changes",
                        to="billing.disputedline",
                    ),
                ),
            ],
            options={
                "ordering": ["pk"],
            },
        ),
        migrations.CreateModel(
            name="UpheldPart",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("cents", models.BigIntegerField()),
                ("disputed_date", models.DateField()),
                (
                    "means",
                    models.CharField(
                        choices=[
                            ("credit", "Credit"),
                            ("correction", "Correction"),
                            ("reversal", "Reversal"),
                        ],
                        max_length=10,
                    ),
                ),
                ("day", models.DateField()),
                ("late_given_back_from", models.DateField()),
                (
                    "item",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="parts",
                        to="billing.disputedline",
                    ),
                ),
            ],
            options={
                "ordering": ["pk"],
            },
        ),
        migrations.RunPython(add_parts_for_credits, migrations.RunPython.noop),
    ]
