"""Many disputed lines at once. Rows with the same bill and reference make one dispute."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date
from pathlib import Path

from django import forms
from django.db import transaction
from django.db.models import QuerySet

from billing.disputes.claims import Claim, open_dispute
from billing.models import BillLine, Dispute
from common.errors import Refusal
from common.form_fields import DateField, MoneyField, WholeNumberField
from common.tables.reader import Row, read_table
from common.tables.totals import without_totals
from correspondence.threads import Documents
from customers.models import Account

REQUIRED = ("ban", "bill_date", "line", "disputed", "reason")
OPTIONAL = ("withheld", "reference")


class DisputeRowForm(forms.Form):
    ban = forms.CharField(max_length=100)
    bill_date = DateField()
    line = WholeNumberField(min_value=1, max_value=10**9)
    disputed = MoneyField()
    withheld = MoneyField(allow_zero=True, required=False)
    reason = forms.CharField(max_length=1000)
    reference = forms.CharField(max_length=60, required=False)


@dataclass(frozen=True)
class _ClaimRow:
    row: Row
    claim: Claim
    reason: str


@transaction.atomic
def dispute_from_file(
    path: Path, name: str, accounts: QuerySet[Account], *, day: date, papers: Documents = ()
) -> list[Dispute]:
    """All or nothing. A row with no disputed amount is skipped, so a bill's own download can be filled in."""
    # By bill and reference.
    groups: dict[tuple[int, str], list[_ClaimRow]] = defaultdict(list)
    problems: list[str] = []
    rows = read_table(path, name, required=REQUIRED, optional=OPTIONAL)
    for row in without_totals(rows, required=REQUIRED, amounts=("disputed", "withheld")).rows:
        form = DisputeRowForm(row.cells)
        if not row.cells["disputed"] and not row.fault:
            continue
        if faults := row.faults_in(form):
            problems += faults
            continue
        data = form.cleaned_data
        lines = BillLine.objects.filter(
            bill__account__in=accounts.filter(ban__iexact=data["ban"]), bill__bill_date=data["bill_date"]
        )
        line = lines.filter(position=data["line"]).first()
        if line is None:
            message = f"you have no bill of {data['bill_date']} on {data['ban']} with a line {data['line']}."
            problems.append(row.problem(message))
            continue
        claim = Claim(line, disputed_cents=data["disputed"], withheld_cents=data["withheld"] or 0)
        if fault := claim.fault():
            problems.append(row.problem(fault, "disputed"))
            continue
        groups[line.bill_id, data["reference"]].append(_ClaimRow(row, claim, data["reason"]))

    disputes = []
    for (_, reference), group in groups.items():
        reason = "\n".join(f"Line {item.claim.line.position}: {item.reason}" for item in group)
        claims = [item.claim for item in group]
        bill = claims[0].line.bill
        try:
            dispute = open_dispute(bill, claims, reason=reason, day=day, reference=reference, papers=papers)
        except Refusal as refusal:
            problems.append(group[-1].row.problem(str(refusal)))
        else:
            disputes.append(dispute)
    if not problems and not disputes:
        problems.append(f"{name}: no row has a disputed amount.")
    if problems:
        raise Refusal("Nothing was disputed.", *problems)
    return disputes
