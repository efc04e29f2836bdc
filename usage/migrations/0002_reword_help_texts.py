import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("tariffs", "0001_initial"),
        ("usage", "0001_initial"),
    ]

    operations = [
        migrations.AlterField(
            model_name="dailyusage",
            name="hold",
            field=models.CharField(
                blank=True,
                choices=[
                    ("no_trunk_pattern", "No trunk pattern matches"),
                    ("no_office", "Unknown end office"),
                    ("no_account", "No account has the CIC"),
                    ("no_cic", "No CIC, and not exactly one account on the trunk group"),
                    ("not_open", "The account was not open"),
                    ("no_route", "No route"),
                ],
                max_length=16,
            ),
        ),
        migrations.AlterField(
            model_name="switch",
            name="end_office",
            field=models.ForeignKey(
                blank=True,
                help_text="Used for records that have no end office.",
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="tariffs.office",
            ),
        ),
        migrations.AlterField(
            model_name="switchtrunk",
            name="position",
            field=models.PositiveIntegerField(
                blank=True,
                help_text="Patterns are tried from the lowest number up. Leave empty to put it last.",
            ),
        ),
    ]
