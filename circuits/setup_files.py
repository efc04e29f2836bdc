from collections.abc import Mapping
from datetime import date
from typing import Any

from django import forms

from circuits import catalog_form
from circuits.assigned_changes import carry_correction, carry_version
from circuits.models import Circuit, OneTimeItem, Waiver
from common.dates import format_date
from common.form_fields import check_not_future
from common.row_cache import rows_with
from common.setup.columns import Column, field_names
from common.setup.spec import SetupFile, SetupForm
from customers.setup_columns import ACCOUNT
from customers.setup_files import of_accounts_at
from tariffs.elements import family_of
from tariffs.models.catalog import (
    charge_of,
    defined_charge_names,
    defined_service_names,
    has_definitions,
    priced_families,
    service_of,
)
from tariffs.services import FREE_EXITS, OneTimeCharge, Service, plan_name, plan_of
from tariffs.terms import RatedAs

_CIRCUIT_WAIVERS = (Waiver.RESTORATION, Waiver.CONTINUATION)
_PIC_CHANGE_WAIVERS = (Waiver.WITH_INTERLATA, Waiver.NEW_LINE)
_OTHER_WAIVERS = (Waiver.RESTORATION,)

_AVAILABLE_AGAIN = Column(
    "available_again", "For a restoration waiver: the day that service became available again."
)
_EXTENSION_REASON = Column(
    "extension_reason",
    "For a restoration waiver that comes too late: why the premises could not be rebuilt in time.",
)
_JURISDICTION = Column(
    "jurisdiction", "Which tariff prices all of it, unless it is switched access. Empty means intrastate."
)

CIRCUIT_COLUMNS = (
    ACCOUNT,
    Column(
        "circuit",
        "The circuit ID, which is unique within the account.",
        "EXAMPLE-DS1-1",
        required=True,
        field="code",
    ),
    Column(
        "service",
        "The flat-rated service: an access service, one from the services file, or one from the manual's "
        "page of FairPoint's services. Digital signal (DS) and optical carrier (OC) levels are capacities.",
        "direct_transport_ds1",
        required=True,
    ),
    Column("installed", "The day that service began. This day is charged.", "2026-01-06", required=True),
    Column("quantity", "How many terminations, arrangements, channels or ports.", "2"),
    Column(
        "from_clli", "The office at one end. Transport needs both ends.", "SMPLNHXA01T", field="from_office"
    ),
    Column("to_clli", "The office at the other end.", "EXMPNHXADS0", field="to_office"),
    Column("miles", "The miles to bill. If empty, the airline miles between the two offices."),
    Column(
        "billing_percent",
        "The company's share of those miles. If empty, its billing percentage for the two offices.",
    ),
    Column("disconnected", "The day that service ended. This day is not charged."),
    Column("term", "The length of the term plan, in months. Empty means month-to-month."),
    Column("volume", "Whether the term is a volume plan."),
    Column("financed", "Whether the installation charge is financed over the term."),
    Column(
        "waiver",
        "Why the installation charge is waived, if it is. Only restoration and continuation apply to "
        "a circuit. The others are for one-time charges, such as a change of presubscribed interexchange "
        "carrier (PIC).",
    ),
    _AVAILABLE_AGAIN,
    Column(
        "confirmed_due",
        "The installation date that the company promised. On a service that guarantees it, missing it "
        "refunds the installation charge.",
    ),
    Column("excuse", "Why a missed installation date earns no refund, if it does not."),
    Column(
        "free_exit",
        "Why leaving the term early is free, if it is. Each service allows only some of these reasons.",
    ),
    Column(
        "unrecovered_cost",
        "In dollars, less salvage. It caps the charge for leaving early, if the rule set says so.",
        field="unrecovered_cents",
    ),
    _JURISDICTION,
    _EXTENSION_REASON,
    *catalog_form.CATALOG_COLUMNS,
)
ONE_TIME_CHARGE_COLUMNS = (
    ACCOUNT,
    Column(
        "charge",
        "What is charged for: a built-in charge, or one from the charge_types file.",
        "trunk_activation",
        required=True,
    ),
    Column(
        "day", "The day of the work or event. The account must be open on it.", "2026-01-06", required=True
    ),
    Column(
        "quantity",
        "How many trunks, local access and transport areas (LATAs), blocked calls, changes or other units.",
        "24",
        required=True,
    ),
    Column("reference", "The order that it is for.", "EXAMPLE-ORDER-1", required=True),
    Column(
        "waiver",
        "Why the charge is waived, if it is. A PIC change takes one of the two PIC waivers. Other "
        "charges take restoration, and WebPath software changes take first_order too.",
    ),
    _AVAILABLE_AGAIN,
    _JURISDICTION,
    _EXTENSION_REASON,
)


class WaivableForm(SetupForm):
    def hide_unused(self) -> None:
        if not self.instance.jurisdiction and not has_definitions():
            self.fields["jurisdiction"].widget = forms.HiddenInput()

    def hide_unpriced(self, name: str) -> None:
        """Leaves out each family of services that has no rate, unless it is the one chosen."""
        chosen = self.data.get(name) if self.is_bound else self.initial.get(name)
        families = priced_families() | {family_of(str(chosen))}
        defined = defined_service_names() | defined_charge_names()
        widget = self.fields[name].widget
        widget.choices = [
            (code, label) for code, label in widget.choices if family_of(code) in families or code in defined
        ]

    def check_jurisdiction(self, row: dict[str, Any], field: str, kind: Service | OneTimeCharge) -> None:
        """A row keeps a mark from before its service was corrected to be switched. It then has no effect."""
        is_kept = all(row[name] == getattr(self.instance, name) for name in (field, "jurisdiction"))
        if kind.switched and row["jurisdiction"] == RatedAs.INTERSTATE and not is_kept:
            self.add_error(
                "jurisdiction", f"{kind.name} is switched access, which the PIU splits. Leave this empty."
            )

    def check_waiver(self, row: dict[str, Any], day: date, allowed: tuple[str, ...]) -> None:
        rules = row["account"].company.on(day).rules
        if row["waiver"] and row["waiver"] not in allowed:
            self.add_error("waiver", f"That waiver is not for this charge. It can be: {', '.join(allowed)}.")
        elif row["waiver"] == Waiver.RESTORATION:
            again = row["available_again"]
            limit = (
                f"A restoration is free only within {rules.restoration_days} days after service is "
                "available again."
            )
            if again is None or day < again:
                self.add_error("available_again", limit)
            elif (day - again).days > rules.restoration_days and not row["extension_reason"]:
                self.add_error(
                    "available_again",
                    f"{limit} If the premises could not be rebuilt in time, give the reason for an extension.",
                )
        elif row["extension_reason"]:
            self.add_error("extension_reason", "This is only for a restoration waiver.")
        check_not_future(self, "available_again", time_zone=row["account"].company.time_zone)


class CircuitForm(WaivableForm):
    columns = CIRCUIT_COLUMNS

    class Meta(SetupForm.Meta):
        model = Circuit
        fields = field_names(CIRCUIT_COLUMNS)

    def check(self, row: dict[str, Any]) -> None:
        service = service_of(row["service"])
        self.check_jurisdiction(row, "service", service)
        self.check_waiver(row, row["installed"], _CIRCUIT_WAIVERS)
        if self.instance.pk and row["account"] != self.instance.account:
            self.add_error("account", "A circuit cannot move to another account.")
        if row["disconnected"] and row["disconnected"] < row["installed"]:
            self.add_error("disconnected", "This is before the circuit was installed.")
        elif row["disconnected"] and row["disconnected"] < (self.instance.taken_over or date.min):
            self.add_error("disconnected", "This is before the circuit was assigned to this account.")
        elif self.instance.assigned_away and row["disconnected"] not in (None, self.instance.disconnected):
            self.add_error(
                "disconnected",
                "This circuit is assigned to another account. Disconnect it there, or cancel the assignment.",
            )
        self._check_plan(row, service)
        self._check_distance(row, service)
        catalog_form.check_catalog_columns(self, row, service)
        if row["free_exit"] and row["free_exit"] not in service.free_exits:
            reason = FREE_EXITS[row["free_exit"]].lower()
            self.add_error("free_exit", f"{service.name} has no free exit for: {reason}.")

    def hide_unused(self) -> None:
        super().hide_unused()
        self.hide_unpriced("service")
        catalog_form.hide_unused_columns(self)

    def save(self, commit: bool = True) -> Any:
        """A line's features follow a correction to its ID."""
        old_code = self._first_values["code"]
        if self.instance.pk and old_code != self.instance.code:
            features = self.instance.account.circuits.filter(part_of__iexact=old_code)
            features.update(part_of=self.instance.code)
        return super().save(commit)

    def likely_typos(self) -> list[str]:
        return super().likely_typos() + catalog_form.catalog_typos(self)

    @classmethod
    def version_cells(cls, cells: Mapping[str, str]) -> dict[str, str]:
        """A circuit that goes month-to-month leaves its volume plan too."""
        if cells.get("term") == "":
            return {"volume": "no", **cells}
        return dict(cells)

    def version_values(self, values: dict[str, Any], day_before: Any) -> dict[str, Any]:
        """Term and volume make one plan, so a new plan gives both."""
        circuit = self.instance
        if values.get("jurisdiction") == "":
            # In the file's download, an empty cell would keep that of the day before.
            values = values | {"jurisdiction": RatedAs.INTRASTATE.value}
        if "term" in values and not circuit.term and day_before.program:
            values = values | {"program": ""}
        if "term" in values or ("volume" in values and circuit.volume != day_before.volume):
            return values | {"term": circuit.term, "volume": circuit.volume}
        return values

    def _plan_start(self, row: dict[str, Any]) -> date:
        """A plan that has closed to new orders can still be kept through other changes, or joined."""
        if self.effective and row["term"] and (row["term"] != self.instance.term or row["renew"] == "yes"):
            return self.effective
        return min(row["installed"], row["rates_fixed"] or date.max)

    def _check_plan(self, row: dict[str, Any], service: Service) -> None:
        plan = plan_of(row["term"], volume=row["volume"], rewards=bool(row["program"]))
        if plan_fault := service.plan_fault(plan):
            self.add_error("term", plan_fault)
        else:
            if row["volume"] and not plan:
                self.add_error("term", "A volume plan needs its term.")
            order_fault = service.order_fault("", row["installed"]) or service.change_fault(
                plan, self._plan_start(row)
            )
            if order_fault and not service.late_start_is_recorded:
                self.add_error("service", order_fault)
        # A later plan need not offer the financing that an earlier one began.
        is_later_plan = self.instance.pk and (self.effective or self.instance.change_days("term"))
        if (
            row["financed"]
            and plan not in service.financed_reductions
            and not (is_later_plan and service.financed_reductions)
        ):
            self.add_error(
                "financed", f"Installation of {service.name} cannot be financed on a {plan_name(plan)} plan."
            )

    def _check_distance(self, row: dict[str, Any], service: Service) -> None:
        if row["from_office"] and row["to_office"]:
            return
        if "termination" in service.parts and service.is_transport:
            self.add_error("to_office", "Transport needs the offices at both ends.")
        elif service.miles_are_optional:
            return
        elif {"mile", "half_mile"} & set(service.parts) and row["miles"] is None:
            self.add_error("miles", "Give the miles, or the offices at both ends.")


class OneTimeItemForm(WaivableForm):
    columns = ONE_TIME_CHARGE_COLUMNS

    class Meta(SetupForm.Meta):
        model = OneTimeItem
        fields = field_names(ONE_TIME_CHARGE_COLUMNS)

    def hide_unused(self) -> None:
        super().hide_unused()
        self.hide_unpriced("charge")

    def check(self, row: dict[str, Any]) -> None:
        account = row["account"]
        day = row["day"]
        self.check_jurisdiction(row, "charge", charge_of(row["charge"]))
        if row["charge"] == "pic_change":
            self.check_waiver(row, day, _PIC_CHANGE_WAIVERS)
        else:
            self.check_waiver(row, day, (*_OTHER_WAIVERS, *charge_of(row["charge"]).waivers))
        if not account.opened <= day <= (account.closed or date.max):
            self.add_error("day", "The account was not open on that day.")
        check_not_future(self, "day", time_zone=account.company.time_zone)

    def likely_typos(self) -> list[str]:
        typos = super().likely_typos()
        item = self.instance
        if (
            item.kind.once
            and not item.pk
            and rows_with(OneTimeItem, account=item.account, charge=item.charge)
        ):
            typos.append(f"{item.kind.name} is charged only once, and {item.account} has it already.")
        if item.day < item.account.first_billed_day:
            typos.append(
                f"{item.account} is billed here from {format_date(item.account.first_billed_day)}, so a "
                f"charge of {format_date(item.day)} will be on no bill."
            )
        return typos


CIRCUITS = SetupFile(
    name="circuits",
    title="Circuits",
    about="Flat-rated services in place. A date or detail entered late is corrected on the next bill.",
    form=CircuitForm,
    after_correction=carry_correction,
    after_version=carry_version,
    seldom_used=(
        "jurisdiction",
        "extension_reason",
        *(column.name for column in catalog_form.CATALOG_COLUMNS),
    ),
    final_fault=catalog_form.final_fault,
    final_typos=catalog_form.final_typos,
    remove=catalog_form.remove_circuit,
    key=("ban", "circuit"),
    more_examples=(
        {
            "ban": ACCOUNT.example,
            "circuit": "EXAMPLE-ISDN-1",
            "service": "isdn_basic",
            "installed": "2026-01-06",
        },
    ),
    owned_by=of_accounts_at,
    listed=("ban", "circuit", "service", "quantity", "installed", "disconnected", "term"),
    removable=True,
)
ONE_TIME_CHARGES = SetupFile(
    name="one_time_charges",
    title="One-time charges",
    about=(
        "Charges such as trunk activations, exchange code (NXX) translations, blocked calls and presubscribed "
        "interexchange carrier (PIC) changes. Installation is charged from the circuit instead."
    ),
    form=OneTimeItemForm,
    seldom_used=("jurisdiction", "extension_reason"),
    key=("ban", "charge", "day", "reference"),
    owned_by=of_accounts_at,
    listed=("ban", "charge", "day", "quantity", "reference", "waiver"),
    removable=True,
)
