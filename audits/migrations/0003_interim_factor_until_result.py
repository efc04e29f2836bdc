"""Release 1.0 ended an interim PVUC with the audit. It now runs until the result starts, unless that gap was billed."""

from datetime import timedelta
from typing import Any

from django.db import migrations


def upgrade(apps: Any, schema_editor: Any) -> None:
    ratings = apps.get_model("billing", "Rating")._base_manager
    cases = apps.get_model("audits", "Case").objects.filter(factor="pvuc", stage="closed")
    for case in cases.exclude(standing=None).exclude(audit_ended=None):
        standing = case.standing
        results = case.account.rulings.filter(reason=f"Audit result, case C-{case.pk:04d}")
        result = results.order_by("pk").first()
        if result is None or standing.ended_date != case.audit_ended:
            continue
        last_day = result.first_day - timedelta(days=1)
        if last_day <= case.audit_ended:
            continue
        # The gap is inside one period. Its last rating shows how far the interim figure was billed.
        of_gap = ratings.filter(bill__account=case.account, period__gt=case.audit_ended)
        rating = of_gap.order_by("period", "-bill__sequence").first()
        if rating is None or rating.basis["rulings"].get(str(standing.pk), "") >= last_day.isoformat():
            standing.ended_date = last_day
            standing.save()


class Migration(migrations.Migration):
    dependencies = [
        ("audits", "0002_reword_stage_labels"),
        ("factors", "0004_keep_billed_days"),
    ]

    operations = [migrations.RunPython(upgrade, migrations.RunPython.noop)]
