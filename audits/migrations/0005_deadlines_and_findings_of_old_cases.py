"""Lists the deadlines and findings of existing cases, from their moves, notices and timelines."""

import re
from typing import Any

from dateutil.parser import parse
from django.db import migrations

GIVE_NOTICE = ("request_verification", "request_data", "dispute", "start_audit", "agree_auditor")
ANSWERS = ("give_records", "give_data", "answer", "give_audit_records")
RECEIPTS = ("set_receipt", "cancel_receipt")
# After these the carrier can still answer the notice.
LEAVE_IT_OPEN = ("ask_independent", "invite_auditor", "develop_for_silence", "find_inadequate")
FINDINGS = ("own_finding", "auditors_finding", "amend_own_finding", "amend_auditors_finding")
DATE = re.compile(r"[A-Z][a-z]{2} \d{1,2}, \d{4}")


def upgrade(apps: Any, schema_editor: Any) -> None:
    for case in apps.get_model("audits", "Case").objects.all():
        _list_deadlines(case, apps.get_model("correspondence", "Notice"))
        _keep_finding(case)


def _list_deadlines(case: Any, notice_model: Any) -> None:
    receipts = list(case.thread.entries.filter(heading__contains=" of receipt ").order_by("pk"))
    deadline = None
    for move in case.moves.order_by("pk"):
        if deadline and move.name in RECEIPTS:
            received, due = DATE.findall(receipts.pop(0).text)[:2]
            deadline.received_date = parse(received).date()
            deadline.due_date = parse(due).date()
            deadline.save()
        elif deadline and move.name not in LEAVE_IT_OPEN:
            deadline.ended_date = move.day
            deadline.answered = move.name in ANSWERS
            deadline.save()
            deadline = None
        if move.name in GIVE_NOTICE:
            notice = notice_model.objects.get(key=f"move:{move.pk}")
            deadline = case.deadlines.create(
                move=move.name, posted_date=move.day, received_date=move.day, due_date=notice.deadline
            )


def _keep_finding(case: Any) -> None:
    if case.found_percent is None:
        return
    case.findings.create(
        move=case.moves.filter(name__in=FINDINGS).latest("pk"),
        entry=case.thread.entries.filter(heading__in=("Finding recorded", "Finding amended")).latest("pk"),
        percent=case.found_percent,
        ended_date=case.audit_ended,
        cost_cents=case.cost_cents,
    )


class Migration(migrations.Migration):
    dependencies = [("audits", "0004_stakes_deadlines_and_findings")]

    operations = [migrations.RunPython(upgrade, migrations.RunPython.noop)]
