"""The setup files of outages and temporary discontinuances. Loading one sends no email and no letter."""

from datetime import datetime
from typing import Any

from django import forms
from django.db.models import Model
from django.utils import timezone

from circuits.models import Circuit, Discontinuance, Outage
from circuits.notices.discontinuances import check_discontinuance
from circuits.outages import check_confirmation, local_day
from common.errors import Refusal
from common.form_fields import DateField, long_text
from common.local_times import LocalTimeField, clean_local_times, instant_of
from common.row_cache import row_with, rows_with
from common.setup.columns import Column
from common.setup.spec import SetupFile, SetupForm
from customers.setup_columns import ACCOUNT
from customers.setup_files import of_accounts_at

_LOCAL = "In the company's time zone."
OUTAGE_COLUMNS = (
    ACCOUNT,
    Column("circuit", "The circuit ID.", "EXAMPLE-DS1-1", required=True, field="circuit_code"),
    Column(
        "began",
        f"When the trouble was reported to the company. {_LOCAL} A date alone is the start of that day.",
        "2026-02-03 08:30",
        required=True,
        field="began_at",
    ),
    Column("restored", "When service worked again.", "2026-02-04 21:00", required=True, field="restored_at"),
    Column(
        "cause",
        "Only company and surrender always earn a credit. The last three earn none on Network "
        "Reconfiguration, and count as company on any other service.",
        "company",
        required=True,
    ),
    Column(
        "discovered",
        "When the company discovered it, if earlier, where the rule set counts from then.",
        field="discovered_at",
    ),
    Column("claimed", "The day that the carrier requested credit. If empty, the day that it began."),
    Column(
        "excluded_minutes",
        "Minutes that do not count, such as those of an agreed test. Leave out a temporary discontinuance "
        "and a wait for approval, which are worked out.",
    ),
    Column(
        "construction_noticed",
        "The day that the carrier received notice that special construction must be replaced.",
    ),
    Column("construction_approved", "The day that the company received the carrier's approval of that."),
    Column("incident", "The trouble ticket. Outages with the same one are combined for the $1.00 minimum."),
    Column("note", "What happened. The carrier sees this."),
)
DISCONTINUANCE_COLUMNS = (
    ACCOUNT,
    Column(
        "began", f"When service was stopped. {_LOCAL}", "2026-02-10 09:00", required=True, field="began_at"
    ),
    Column("fault", "What interfered with other service.", "Signal level too high", required=True),
    Column(
        "circuit",
        "The circuit ID. If empty, all of the account's service.",
        "EXAMPLE-DS1-1",
        field="circuit_code",
    ),
    Column(
        "ended",
        "When service resumed. Empty while it is still stopped.",
        "2026-02-11 15:00",
        field="ended_at",
    ),
)


class _TimedRowForm(SetupForm):
    """A row that names a circuit by its ID, and gives local times."""

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if self.instance.pk and not self.is_bound:
            for name in self.fields:
                if hasattr(type(self.instance), f"{name}_cell"):
                    self.initial[name] = getattr(self.instance, f"{name}_cell")

    def stored_row(self, key: dict[str, Any]) -> Model | None:
        account = key["account"]
        circuit = row_with(Circuit, account=account, code=key["circuit_code"])
        try:
            began_at = instant_of(key["began_at"], account.company.time_zone)
        except ValueError:
            return None
        if key["circuit_code"] and circuit is None:
            return None
        row: Any
        for row in rows_with(type(self.instance), account=account, began_at=began_at):
            if not row.withdrawn and row.circuit_id == (circuit.pk if circuit else None):
                row.circuit = circuit
                return row
        return None

    def check(self, row: dict[str, Any]) -> None:
        account = row["account"]
        clean_local_times(self, account.company.time_zone)
        subject = self.find_subject(row)
        if self.instance.pk and account.pk != self.instance.account_id:
            self.add_error("account", "It cannot move to another account. Remove it, and add it there.")
        if self.errors:
            return
        self.instance.account = account
        self.fill_in(row)
        for name, value in (row | subject).items():
            if hasattr(type(self.instance), name):
                setattr(self.instance, name, value)
        try:
            self.check_instance(timezone.now())
        except Refusal as refusal:
            for cause in refusal.causes:
                self.add_error(None, cause)

    def find_subject(self, row: dict[str, Any]) -> dict[str, Any]:
        """The service that the row names, by its field. Adds an error if there is no such service."""
        circuit = row_with(Circuit, account=row["account"], code=row["circuit_code"])
        if row["circuit_code"] and circuit is None:
            self.add_error("circuit_code", f"{row['account']} has no circuit “{row['circuit_code']}”.")
        return {"circuit": circuit}

    def fill_in(self, row: dict[str, Any]) -> None:
        """Gives empty cells any value that follows from the others."""

    def check_instance(self, now: datetime) -> None:
        """Raises a Refusal if the row cannot stand."""
        raise NotImplementedError


class OutageRowForm(_TimedRowForm):
    columns: tuple[Column, ...] = OUTAGE_COLUMNS
    circuit_code = forms.CharField(label="Circuit ID", max_length=60)
    began_at = LocalTimeField(label="Trouble reported")
    restored_at = LocalTimeField(label="Service restored")
    discovered_at = LocalTimeField(label="Discovered", required=False)
    claimed = DateField(label="Credit requested on", required=False)
    note = long_text("Note", required=False)

    class Meta(SetupForm.Meta):
        model = Outage
        fields = [column.field_name for column in OUTAGE_COLUMNS]

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["cause"].required = True

    def fill_in(self, row: dict[str, Any]) -> None:
        # A claim that the carrier made keeps its date.
        row["claimed"] = row["claimed"] or self.instance.claimed or local_day(self.instance, row["began_at"])

    def check_instance(self, now: datetime) -> None:
        check_confirmation(self.instance, now=now)


class DiscontinuanceRowForm(_TimedRowForm):
    columns = DISCONTINUANCE_COLUMNS
    circuit_code = forms.CharField(label="Circuit ID", max_length=60, required=False)
    began_at = LocalTimeField(label="Stopped")
    ended_at = LocalTimeField(label="Resumed", required=False)
    fault = long_text("Fault")

    class Meta(SetupForm.Meta):
        model = Discontinuance
        fields = [column.field_name for column in DISCONTINUANCE_COLUMNS]

    def check_instance(self, now: datetime) -> None:
        check_discontinuance(self.instance, now=now)


OUTAGES = SetupFile(
    name="outages",
    title="Outages",
    about=(
        "Confirmed outages of circuits. A row with the same start as a carrier's claim confirms that claim. "
        "In the portal, only an approver can change these."
    ),
    form=OutageRowForm,
    key=("ban", "circuit", "began"),
    owned_by=of_accounts_at,
    shown=lambda rows: rows.filter(withdrawn=None).exclude(cause="").select_related("account__company"),
    listed=("ban", "circuit", "began", "restored", "cause"),
    removable=True,
)
DISCONTINUANCES = SetupFile(
    name="discontinuances",
    title="Temporary discontinuances",
    about=(
        "Times for which service was stopped because of interference. They earn no outage credit. A row "
        "added here sends no letter, so give notice of a new one under Letters. In the portal, only an "
        "approver can change these."
    ),
    form=DiscontinuanceRowForm,
    key=("ban", "circuit", "began"),
    owned_by=of_accounts_at,
    shown=lambda rows: rows.filter(withdrawn=None).select_related("account__company"),
    listed=("ban", "circuit", "began", "ended", "fault"),
    is_offered=lambda: False,
    removable=True,
)
