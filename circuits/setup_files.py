from datetime import date
from typing import Any

from circuits.models import Circuit, OneTimeItem, Waiver
from common.setup.spec import SetupFile, SetupForm
from customers.setup_files import of_accounts_at
from tariffs.services import FREE_EXITS, SERVICES, plan_name, plan_of

_CIRCUIT_WAIVERS = (Waiver.RESTORATION, Waiver.CONTINUATION)


class WaivableForm(SetupForm):
    def check_waiver(self, row: dict[str, Any], day: date, allowed: tuple[str, ...]) -> None:
        rules = row["account"].company.rules
        if row["waiver"] and row["waiver"] not in allowed:
            self.add_error("waiver", f"That waiver is not for this charge. It can be: {', '.join(allowed)}.")
        elif row["waiver"] == Waiver.RESTORATION:
            again = row["available_again"]
            if again is None or not 0 <= (day - again).days <= rules.restoration_days:
                self.add_error(
                    "available_again",
                    f"A restoration is free only within {rules.restoration_days} days after service is "
                    f"available again.",
                )


class CircuitForm(WaivableForm):
    class Meta(SetupForm.Meta):
        model = Circuit
        fields = [
            *(
                "account",
                "code",
                "service",
                "installed",
                "quantity",
                "from_office",
                "to_office",
                "miles",
                "billing_percent",
            ),
            *(
                "disconnected",
                "term",
                "volume",
                "financed",
                "waiver",
                "available_again",
                "confirmed_due",
                "excuse",
            ),
            *("free_exit", "unrecovered_cents"),
        ]

    def check(self, row: dict[str, Any]) -> None:
        service, plan = SERVICES[row["service"]], plan_of(row["term"], volume=row["volume"])
        has_offices = row["from_office"] and row["to_office"]
        faults = {
            "account": self.instance.pk
            and row["account"] != self.instance.account
            and "A circuit cannot move to another account.",
            "term": service.plan_fault(plan)
            or (row["volume"] and not plan and "A volume plan needs its term."),
            "service": not service.plan_fault(plan) and service.order_fault(plan, row["installed"]),
            "disconnected": row["disconnected"]
            and row["disconnected"] < row["installed"]
            and "This is before the circuit was installed.",
            "to_office": "termination" in service.parts
            and not has_offices
            and "Transport needs the offices at both ends.",
            "miles": "termination" not in service.parts
            and len(service.parts) > 1
            and row["miles"] is None
            and not has_offices
            and "Give the miles, or the offices at both ends.",
            "financed": row["financed"]
            and plan not in service.financed_reductions
            and f"Installation of {service.name} cannot be financed on a {plan_name(plan)} plan.",
            "free_exit": row["free_exit"]
            and row["free_exit"] not in service.free_exits
            and f"{service.name} has no free exit for: {FREE_EXITS[row['free_exit']].lower()}.",
        }
        self.check_waiver(row, row["installed"], _CIRCUIT_WAIVERS)
        for name, fault in faults.items():
            if fault:
                self.add_error(name, fault)


class OneTimeItemForm(WaivableForm):
    class Meta(SetupForm.Meta):
        model = OneTimeItem
        fields = ["account", "charge", "day", "quantity", "reference", "waiver", "available_again"]

    def check(self, row: dict[str, Any]) -> None:
        account, day = row["account"], row["day"]
        self.check_waiver(
            row,
            day,
            (Waiver.WITH_INTERLATA, Waiver.NEW_LINE)
            if row["charge"] == "pic_change"
            else (Waiver.RESTORATION,),
        )
        if not account.opened <= day <= (account.closed or date.max):
            self.add_error("day", "The account was not open on that day.")


CIRCUITS = SetupFile(
    name="circuits",
    title="Circuits",
    about="Flat-rated services in place. A date or detail that is keyed in late comes right on the next bill.",
    form=CircuitForm,
    required=("ban", "circuit", "service", "installed"),
    optional=(
        *(
            "quantity",
            "from_clli",
            "to_clli",
            "miles",
            "billing_percent",
            "disconnected",
            "term",
            "volume",
            "financed",
        ),
        *("waiver", "available_again", "confirmed_due", "excuse", "free_exit", "unrecovered_cost"),
    ),
    key=("ban", "circuit"),
    renamed={
        "ban": "account",
        "circuit": "code",
        "from_clli": "from_office",
        "to_clli": "to_office",
        "unrecovered_cost": "unrecovered_cents",
    },
    owned_by=of_accounts_at,
    listed=("ban", "circuit", "service", "quantity", "installed", "disconnected", "term"),
    removable=True,
)
ONE_TIME_CHARGES = SetupFile(
    name="one_time_charges",
    title="One-time charges",
    about="Trunk activations, NXX translations, blocked calls and PIC changes. Installation follows from a circuit.",
    form=OneTimeItemForm,
    required=("ban", "charge", "day", "quantity", "reference"),
    optional=("waiver", "available_again"),
    key=("ban", "charge", "day", "reference"),
    renamed={"ban": "account"},
    owned_by=of_accounts_at,
    listed=("ban", "charge", "day", "quantity", "reference", "waiver"),
    removable=True,
)
