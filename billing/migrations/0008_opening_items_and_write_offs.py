import django.core.serializers.json
import django.db.models.deletion
import django.db.models.functions.text
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("billing", "0007_dispute_answer_by"),
        ("customers", "0007_moving_in_and_delivery"),
    ]

    operations = [
        migrations.CreateModel(
            name="LateChargeWaiver",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("day", models.DateField()),
                ("cents", models.BigIntegerField()),
                ("reason", models.CharField(max_length=300)),
                ("canceled", models.DateField(null=True)),
            ],
            options={
                "ordering": ["day", "pk"],
            },
        ),
        migrations.CreateModel(
            name="Deposit",
            fields=[],
            options={
                "ordering": ["-day", "-pk"],
                "proxy": True,
                "indexes": [],
                "constraints": [],
            },
            bases=("billing.ledgerentry",),
        ),
        migrations.CreateModel(
            name="OpeningItem",
            fields=[],
            options={
                "ordering": ["account__ban", "bill_date", "number"],
                "proxy": True,
                "indexes": [],
                "constraints": [],
            },
            bases=("billing.bill",),
        ),
        migrations.RemoveConstraint(
            model_name="bill",
            name="one_bill_per_number",
        ),
        migrations.RemoveConstraint(
            model_name="bill",
            name="one_bill_per_date",
        ),
        migrations.AddField(
            model_name="adjustmentrequest",
            name="bill_date",
            field=models.DateField(null=True),
        ),
        migrations.AddField(
            model_name="adjustmentrequest",
            name="invoice",
            field=models.CharField(blank=True, default="", max_length=50),
        ),
        migrations.AddField(
            model_name="bill",
            name="applied_earlier_cents",
            field=models.BigIntegerField(default=0),
        ),
        migrations.AddField(
            model_name="bill",
            name="carried_cents",
            field=models.BigIntegerField(default=0),
        ),
        migrations.AddField(
            model_name="bill",
            name="carried_dispute_cents",
            field=models.BigIntegerField(default=0),
        ),
        migrations.AddField(
            model_name="bill",
            name="due_parts",
            field=models.JSONField(default=list, encoder=django.core.serializers.json.DjangoJSONEncoder),
        ),
        migrations.AddField(
            model_name="bill",
            name="is_opening",
            field=models.BooleanField(default=False),
        ),
        migrations.AddField(
            model_name="bill",
            name="late_charged_through",
            field=models.DateField(blank=True, null=True),
        ),
        migrations.AddField(
            model_name="ledgerentry",
            name="accrued_through",
            field=models.DateField(blank=True, null=True),
        ),
        migrations.AddField(
            model_name="ledgerentry",
            name="invoice",
            field=models.CharField(blank=True, default="", max_length=50),
        ),
        migrations.AddField(
            model_name="ledgerentry",
            name="is_carried",
            field=models.BooleanField(default=False),
        ),
        migrations.AddField(
            model_name="ledgerentry",
            name="journal_day",
            field=models.DateField(null=True),
        ),
        migrations.AddField(
            model_name="ledgerentry",
            name="transferred_from",
            field=models.OneToOneField(
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="transferred_to",
                to="billing.ledgerentry",
            ),
        ),
        migrations.AddField(
            model_name="openitem",
            name="to_pay_cents",
            field=models.BigIntegerField(default=0),
        ),
        migrations.AlterField(
            model_name="bill",
            name="number",
            field=models.CharField(max_length=50),
        ),
        migrations.AlterField(
            model_name="ledgercode",
            name="purpose",
            field=models.CharField(
                choices=[
                    ("receivable", "Accounts receivable"),
                    ("cash", "Cash"),
                    ("interstate", "Interstate revenue"),
                    ("intrastate", "Intrastate revenue"),
                    ("other", "Other revenue"),
                    ("late", "Late charges"),
                    ("credits", "Credits and refunds"),
                    ("interest", "Interest expense"),
                    ("deposits", "Customer deposits"),
                    ("opening", "Opening balance"),
                    ("bad_debt", "Bad debt"),
                    ("transfers", "Transfers between accounts"),
                ],
                max_length=20,
            ),
        ),
        migrations.AlterField(
            model_name="ledgerentry",
            name="kind",
            field=models.CharField(
                choices=[
                    ("bill", "Bill"),
                    ("payment", "Payment"),
                    ("payout", "Balance paid out"),
                    ("charge", "Charge"),
                    ("audit_cost", "Audit cost"),
                    ("credit", "Credit"),
                    ("dispute_credit", "Dispute credit"),
                    ("interest", "Interest"),
                    ("refund", "Ordered refund"),
                    ("deposit", "Deposit received"),
                    ("deposit_return", "Deposit returned"),
                    ("opening", "Opening item"),
                    ("write_off", "Write-off"),
                    ("recovery", "Recovery"),
                    ("transfer", "Transfer"),
                ],
                max_length=16,
            ),
        ),
        migrations.AddConstraint(
            model_name="bill",
            constraint=models.UniqueConstraint(
                condition=models.Q(("is_opening", False)),
                fields=("account", "bill_date", "revision"),
                name="one_bill_per_date",
            ),
        ),
        migrations.AddConstraint(
            model_name="bill",
            constraint=models.UniqueConstraint(
                condition=models.Q(("is_opening", False)),
                fields=("account", "sequence"),
                name="one_bill_per_number",
            ),
        ),
        migrations.AddConstraint(
            model_name="bill",
            constraint=models.UniqueConstraint(
                condition=models.Q(("is_opening", False)), fields=("number",), name="one_bill_number"
            ),
        ),
        migrations.AddConstraint(
            model_name="bill",
            constraint=models.UniqueConstraint(
                models.F("account"),
                django.db.models.functions.text.Upper("number"),
                models.F("revision"),
                condition=models.Q(("is_opening", False), _negated=True),
                name="one_opening_item",
            ),
        ),
        migrations.AddField(
            model_name="latechargewaiver",
            name="account",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, related_name="waivers", to="customers.account"
            ),
        ),
        migrations.AddField(
            model_name="latechargewaiver",
            name="bill",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, related_name="waivers", to="billing.bill"
            ),
        ),
    ]
