"""The `assumed_minutes` setup file."""

from typing import Any

from circuits.models import AssumedUsage
from common.row_cache import row_with
from common.setup.columns import Column, field_names
from common.setup.spec import SetupFile, SetupForm
from customers.route_row_forms import TRUNK_GROUP, RouteRowForm
from customers.setup_columns import ACCOUNT
from customers.setup_files import of_accounts_at

COLUMNS = (
    ACCOUNT,
    TRUNK_GROUP,
    Column("end_office", "The office that cannot measure, by its CLLI code.", "EXMPNHXADS0", required=True),
    Column(
        "first_day",
        "The first day of assumed minutes. Days already billed are corrected on the next bill.",
        "2026-01-06",
        required=True,
    ),
    Column("last_day", "The last such day, once the lines are removed or the office starts to measure."),
    Column("lines", "How many lines or trunks there are.", "2"),
    Column("originating_minutes", "The originating minutes assumed for one line in a month.", "2000"),
    Column("terminating_minutes", "The terminating minutes assumed for one line in a month.", "1500"),
)


class AssumedUsageForm(RouteRowForm):
    columns = COLUMNS

    class Meta(SetupForm.Meta):
        model = AssumedUsage
        fields = field_names(COLUMNS)

    def check(self, row: dict[str, Any]) -> None:
        super().check(row)
        if self.errors:
            return
        company = row["account"].company
        office = row["end_office"]
        days = [row["first_day"], *office.change_days("ocn")]
        if all(office.on(day).ocn != company.ocn for day in days) and not self._has_single_bill():
            self.add_error(
                "end_office",
                f"{office.clli} is not an office of {company}, which sends no single bill for it.",
            )
        elif row_with(AssumedUsage, route=self.instance.route, end_office=office) not in (
            None,
            self.instance,
        ):
            self.add_error("end_office", "This trunk group already has assumed minutes at that office.")

    def _has_single_bill(self) -> bool:
        route = self.instance.route
        days = [self.cleaned_data["first_day"], *route.change_days("meet_point", "billed_by_partner")]
        return any(route.on(day).sends_single_bill for day in days)

    def likely_typos(self) -> list[str]:
        row = self.cleaned_data
        typos = super().likely_typos()
        if row["lines"] and not row["originating_minutes"] and not row["terminating_minutes"]:
            typos.append(f"Trunk group {row['trunk_group']} has no minutes in either direction.")
        return typos


ASSUMED_MINUTES = SetupFile(
    name="assumed_minutes",
    title="Assumed minutes",
    about="Only for Feature Group A or B lines at an office that cannot measure their calls.",
    form=AssumedUsageForm,
    key=("ban", "trunk_group", "end_office"),
    owned_by=of_accounts_at,
    is_offered=lambda: False,
    removable=True,
)
