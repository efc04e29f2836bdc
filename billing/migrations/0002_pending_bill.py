from django.db import migrations


class Migration(migrations.Migration):
    dependencies = [("billing", "0001_initial")]

    # The table keeps its released name, so only Django's picture of it changes.
    operations = [
        migrations.SeparateDatabaseAndState(
            state_operations=[
                migrations.RenameModel("Holdup", "PendingBill"),
                migrations.AlterModelTable("PendingBill", "billing_holdup"),
            ]
        )
    ]
