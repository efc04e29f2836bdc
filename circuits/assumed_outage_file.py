"""The `assumed_outages` setup file. Like `outages`, it sends no email."""

from dataclasses import replace
from typing import Any

from django import forms
from django.db.models import Model

from circuits.models import AssumedOutage, AssumedUsage
from circuits.outage_files import OUTAGE_COLUMNS, OutageRowForm
from common.local_times import instant_of
from common.row_cache import row_with, rows_with
from common.setup.columns import Column
from common.setup.spec import SetupFile, SetupForm
from customers.models import Route
from customers.route_row_forms import TRUNK_GROUP
from customers.setup_columns import ACCOUNT
from customers.setup_files import of_accounts_at
from customers.trunk_groups import checked_trunk_group, trunk_key
from tariffs.models import Office

_CAUSE_HELP = "Company and surrender earn a credit. The last three count as company."
COLUMNS = (
    ACCOUNT,
    replace(TRUNK_GROUP, help="The trunk group, which must have assumed minutes."),
    Column("end_office", "The office of those assumed minutes.", "EXMPNHXADS0", required=True),
    *(
        replace(column, help=_CAUSE_HELP) if column.name == "cause" else column
        for column in OUTAGE_COLUMNS
        if column.name not in ("ban", "circuit")
    ),
    Column("lines", "How many lines were out. If empty, all of them were."),
)


class AssumedOutageRowForm(OutageRowForm):
    columns = COLUMNS
    circuit_code = None  # type: ignore[assignment]
    trunk_group = forms.CharField(max_length=40)
    end_office = forms.CharField(max_length=11)

    class Meta(SetupForm.Meta):
        model = AssumedOutage
        fields = [column.field_name for column in COLUMNS]

    def clean_trunk_group(self) -> str:
        return checked_trunk_group(self.cleaned_data["trunk_group"], stored="")

    def stored_row(self, key: dict[str, Any]) -> Model | None:
        usage = _usage_named(key)
        try:
            began_at = instant_of(key["began_at"], key["account"].company.time_zone)
        except ValueError:
            return None
        if usage is None:
            return None
        for row in rows_with(AssumedOutage, usage=usage, began_at=began_at):
            if not row.withdrawn:
                row.usage = usage
                return row
        return None

    def find_subject(self, row: dict[str, Any]) -> dict[str, Any]:
        usage = _usage_named(row)
        if usage is None:
            self.add_error(
                "trunk_group", f"{row['account']} has no assumed minutes on it at {row['end_office']}."
            )
        return {"usage": usage}


def _usage_named(row: dict[str, Any]) -> AssumedUsage | None:
    route = row_with(Route, account=row["account"], key=trunk_key(row["trunk_group"]))
    office = row_with(Office, clli=row["end_office"])
    usage = row_with(AssumedUsage, route=route, end_office=office) if route and office else None
    if usage and route:
        usage.route = route
    return usage


ASSUMED_OUTAGES = SetupFile(
    name="assumed_outages",
    title="Outages of assumed minutes",
    about="Confirmed outages of lines that have assumed minutes. In the portal, only an approver can change these.",
    form=AssumedOutageRowForm,
    key=("ban", "trunk_group", "end_office", "began"),
    owned_by=of_accounts_at,
    shown=lambda rows: (
        rows.filter(withdrawn=None).exclude(cause="").select_related("account__company", "usage__end_office")
    ),
    listed=("ban", "trunk_group", "end_office", "began", "restored", "cause"),
    is_offered=lambda: AssumedUsage.objects.exists(),
    removable=True,
)
