from typing import Any

from common.setup.spec import SetupFile, SetupForm
from customers.setup_files import of_accounts_at
from factors.models import Report, Ruling


class ReportForm(SetupForm):
    class Meta(SetupForm.Meta):
        model = Report
        fields = ["account", "factor", "direction", "percent", "received"]


class RulingForm(SetupForm):
    class Meta(SetupForm.Meta):
        model = Ruling
        fields = ["account", "factor", "direction", "percent", "first_day", "last_day", "reason"]

    def check(self, row: dict[str, Any]) -> None:
        if row["last_day"] and row["last_day"] < row["first_day"]:
            self.add_error("last_day", "The last day is before the first.")
        self.instance.yields_after = row["first_day"]


REPORTS = SetupFile(
    name="factors",
    title="Factor reports",
    about="PIU, PVUC and PVUT reports from before the portal, or from another system.",
    form=ReportForm,
    required=("ban", "factor", "direction", "percent", "received"),
    optional=(),
    key=("ban", "factor", "direction", "percent", "received"),
    renamed={"ban": "account"},
    add_only=True,
    owned_by=of_accounts_at,
)
RULINGS = SetupFile(
    name="rulings",
    title="Rulings",
    about="Factors that staff, an agreement or an audit imposes on certain days.",
    form=RulingForm,
    required=("ban", "factor", "direction", "percent", "first_day", "reason"),
    optional=("last_day",),
    key=("ban", "factor", "direction", "percent", "first_day", "last_day", "reason"),
    renamed={"ban": "account"},
    add_only=True,
    owned_by=of_accounts_at,
)
