from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("customers", "0006_note_replaced_settings"),
    ]

    operations = [
        migrations.AddField(
            model_name="account",
            name="billing_email",
            field=models.CharField(blank=True, max_length=1000),
        ),
        migrations.AddField(
            model_name="account",
            name="billing_from",
            field=models.DateField(blank=True, null=True),
        ),
        migrations.AddField(
            model_name="account",
            name="delivery",
            field=models.CharField(
                choices=[
                    ("portal", "A link to the portal"),
                    ("email", "Email, with the PDF and a CSV"),
                    ("paper", "Paper"),
                ],
                default="portal",
                max_length=6,
            ),
        ),
        migrations.AddField(
            model_name="account",
            name="monthly_billed_through",
            field=models.DateField(blank=True, null=True),
        ),
    ]
