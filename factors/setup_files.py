from datetime import date
from typing import Any

from django.db.models import Model
from django.http import QueryDict

from common.clock import today
from common.form_fields import check_not_future
from common.row_cache import row_with
from common.setup.columns import Column, field_names
from common.setup.spec import SetupFile, SetupForm
from customers.models import Route
from customers.setup_columns import ACCOUNT
from customers.setup_files import of_accounts_at
from customers.trunk_groups import checked_trunk_group, trunk_key
from factors.models import Report, Ruling
from factors.rulings import default_recorded
from factors.terms import FACILITY, JURISDICTION_FACTORS, Factor
from factors.wats import read_800_rates

_FACTOR = Column(
    "factor",
    "Which factor: percent interstate usage (PIU), or percent VoIP usage at the carrier's end "
    "(PVUC) or the company's (PVUT). A tariff with an 800 common line rate also takes the "
    "percent of intrastate minutes that bear it (wats).",
    "piu",
    required=True,
)
_DIRECTION = Column(
    "direction",
    "The minutes that it splits. Facility means flat-rated charges.",
    "terminating",
    required=True,
)

REPORT_COLUMNS = (
    ACCOUNT,
    _FACTOR,
    _DIRECTION,
    Column("percent", "A whole number from 0 to 100.", "60", required=True),
    Column(
        "received",
        "The day that the company received the filing. This decides when it takes effect.",
        "2026-01-06",
        required=True,
    ),
    Column(
        "trunk_group",
        "For a PIU of one trunk group, which beats the account's there. If empty, it is the account's.",
    ),
)
RULING_COLUMNS = (
    ACCOUNT,
    _FACTOR,
    _DIRECTION,
    Column("percent", "A whole number from 0 to 100.", "55", required=True),
    Column(
        "first_day",
        "The first day that it applies. Days already billed are corrected on the next bill.",
        "2026-04-01",
        required=True,
    ),
    Column(
        "last_day",
        "The last day that it applies. If empty, it runs until staff end it or the carrier's next "
        "filing takes effect.",
        "2026-06-30",
    ),
    Column(
        "reason", "Why it applies. The carrier sees this on its bills.", "Example settlement", required=True
    ),
    Column(
        "recorded",
        "The day that it was decided. Only a filing received after this day can end it, and it beats any "
        "override recorded earlier. If empty in a file, it is the first day or the account's last bill date, "
        "whichever is later.",
    ),
)


class FactorForm(SetupForm):
    def hide_unused(self) -> None:
        if not read_800_rates().tariffs:
            field: Any = self.fields["factor"]
            field.widget.choices = [("", "---------"), *JURISDICTION_FACTORS]

    def check(self, row: dict[str, Any]) -> None:
        if row["factor"] == Factor.WATS and row["direction"] == FACILITY:
            self.add_error("direction", "A WATS factor is for originating or terminating minutes.")


class ReportForm(FactorForm):
    columns = REPORT_COLUMNS

    class Meta(SetupForm.Meta):
        model = Report
        fields = field_names(REPORT_COLUMNS)

    def clean_trunk_group(self) -> str:
        return checked_trunk_group(self.cleaned_data["trunk_group"], stored=self.instance.trunk_group)

    def stored_row(self, key: dict[str, Any]) -> Model | None:
        if route := _route_named(key):
            key = {**key, "trunk_group": route.trunk_group}
        return super().stored_row(key)

    def check(self, row: dict[str, Any]) -> None:
        super().check(row)
        check_not_future(self, "received", time_zone=row["account"].company.time_zone)
        if not row["trunk_group"]:
            return
        if row["factor"] != Factor.PIU:
            self.add_error("trunk_group", "Only a PIU can name a trunk group.")
        elif route := _route_named(row):
            row["trunk_group"] = route.trunk_group
        else:
            self.add_error("trunk_group", f"{row['account']} has no route on this trunk group.")


def _route_named(row: dict[str, Any]) -> Route | None:
    if not row.get("trunk_group"):
        return None
    return row_with(Route, account=row["account"], key=trunk_key(row["trunk_group"]))


class RulingForm(FactorForm):
    columns = RULING_COLUMNS

    class Meta(SetupForm.Meta):
        model = Ruling
        fields = field_names(RULING_COLUMNS)

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if not self.instance.pk:
            self.initial["recorded"] = today()

    def check(self, row: dict[str, Any]) -> None:
        super().check(row)
        if row["last_day"] and row["last_day"] < row["first_day"]:
            self.add_error("last_day", "The last day is before the first.")
        now = today(row["account"].company.time_zone)
        if row["recorded"] is None:
            row["recorded"] = self._recorded_if_empty(row, now)
        elif row["recorded"] > max(now, row["first_day"]):
            self.add_error("recorded", "The date cannot be in the future.")
            return
        self.instance.yields_after = row["recorded"]

    def _recorded_if_empty(self, row: dict[str, Any], now: date) -> date:
        posted_from_a_page = isinstance(self.data, QueryDict)
        if posted_from_a_page:
            return now
        return default_recorded(row["account"], row["first_day"])


REPORTS = SetupFile(
    name="factors",
    title="Factor filings",
    noun="factor filing",
    about="PIU, PVUC and PVUT filings from before the portal, or from another system.",
    form=ReportForm,
    key=("ban", "factor", "direction", "percent", "received", "trunk_group"),
    seldom_used=("trunk_group",),
    add_only=True,
    owned_by=of_accounts_at,
)
RULINGS = SetupFile(
    name="rulings",
    title="Factor overrides",
    noun="factor override",
    about="Factors that staff, an agreement or an audit imposes on certain days, in place of what was filed.",
    form=RulingForm,
    key=("ban", "factor", "direction", "percent", "first_day", "last_day", "reason"),
    add_only=True,
    owned_by=of_accounts_at,
)
