"""The `required_records` setup file."""

from common.row_cache import rows_with
from common.setup.columns import Column, field_names
from common.setup.spec import SetupFile, SetupForm
from customers.route_row_forms import TRUNK_GROUP, RouteRowForm
from customers.setup_columns import ACCOUNT
from customers.setup_files import of_accounts_at
from usage.models import RecordRequirement

COLUMNS = (
    ACCOUNT,
    TRUNK_GROUP,
    Column("first_day", "The first day of usage that the carrier must report.", "2026-02-01", required=True),
    Column("last_day", "The last such day. If empty, there is no end."),
    Column(
        "billed",
        "Yes if the company does not record this route itself, so that an accepted record is billed. "
        "Otherwise the record is only compared with the company's own minutes.",
        "no",
    ),
    Column("business_day", "Which business day of the next month the record is due on."),
)


class RequirementForm(RouteRowForm):
    columns = COLUMNS

    class Meta(SetupForm.Meta):
        model = RecordRequirement
        fields = field_names(COLUMNS)


def _overlap(row: RecordRequirement) -> str:
    for other in rows_with(RecordRequirement, route=row.route_id):
        if other != row and row.clashes_with(other):
            return (
                f"Trunk group {row.trunk_group} has another row, from {other.first_day}, for some of the same "
                "days. Give the earlier one a last day."
            )
    return ""


REQUIRED_RECORDS = SetupFile(
    name="required_records",
    title="Required meet-point records",
    about="Only for meet-point routes on which the carrier must send a record of its usage each month.",
    form=RequirementForm,
    key=("ban", "trunk_group", "first_day"),
    owned_by=of_accounts_at,
    final_fault=_overlap,
    is_offered=lambda: False,
    removable=True,
    removal_note="Reminders for the route stop. Records that were accepted stay billed.",
)
