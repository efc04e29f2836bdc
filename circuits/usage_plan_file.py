import re
from collections.abc import Mapping
from typing import Any

from django import forms

from circuits.models import Circuit, UsagePlan
from common.row_cache import row_with
from common.setup.columns import Column, field_names
from common.setup.spec import SetupFile, SetupForm
from customers.setup_columns import ACCOUNT
from customers.setup_files import of_accounts_at
from tariffs.codes import checked_prefixes
from tariffs.data_usage import CIRCUIT_PLANS, OFFERS, Offer

USAGE_PLAN_COLUMNS = (
    ACCOUNT,
    Column(
        "circuit",
        "The ID of a Switched 56, WebPath or Integrated Services Digital Network (ISDN) circuit on the account.",
        "EXAMPLE-ISDN-1",
        required=True,
        field="code",
    ),
    Column(
        "circuit_plan",
        "For Switched 56 and ISDN. Empty means measured, except that ISDN Primary needs one of its two options.",
        "package_20",
    ),
    Column("packet_plan", "For a WebPath port, and for an ISDN Basic line that makes packet calls."),
    Column(
        "local_prefixes",
        "The area codes and exchanges that are a local call from the circuit, its own included.",
        "603-875 603-876",
    ),
    Column(
        "allowance_minutes", "For ISDN Primary's option 2: the local minutes that its monthly price covers."
    ),
    Column(
        "numbers",
        "The circuit's own numbers or network addresses, separated by spaces. A call that its receiver pays "
        "for finds the circuit by them.",
    ),
)


class UsagePlanForm(SetupForm):
    columns = USAGE_PLAN_COLUMNS

    code = forms.CharField(label="Circuit ID", max_length=60)

    class Meta(SetupForm.Meta):
        model = UsagePlan
        fields = field_names(USAGE_PLAN_COLUMNS)

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.initial.setdefault("code", self.instance.code)

    @classmethod
    def cells_before(cls, cells: Mapping[str, str]) -> dict[str, str]:
        """A plan that is taken from a date must not price the days before it, or bill its package for them."""
        try:
            plan = cls.base_fields["circuit_plan"].clean(cells.get("circuit_plan", ""))
        except forms.ValidationError:
            return dict(cells)
        for offer in OFFERS.values():
            if plan in offer.circuit_plans[1:]:
                return {**cells, "circuit_plan": offer.circuit_plans[0], "allowance_minutes": ""}
        return dict(cells)

    def clean_local_prefixes(self) -> str:
        return checked_prefixes(self.cleaned_data["local_prefixes"])

    def clean_numbers(self) -> str:
        text = self.cleaned_data["numbers"]
        # An area code in brackets belongs to the number after it.
        words = re.sub(r"\)\s+", "", text).replace(",", " ").replace(";", " ").split()
        numbers = [re.sub(r"[()+.-]", "", word) for word in words]
        if not all(re.fullmatch(r"[0-9]{4,15}", number) for number in numbers):
            raise forms.ValidationError(
                f"“{text}” is not a list of numbers, such as 603-875-0100 603-875-0101."
            )
        return " ".join(re.sub(r"^1(?=[2-9]\d{9}$)", "", number) for number in numbers)

    def stored_row(self, key: dict[str, Any]) -> UsagePlan | None:
        circuit = row_with(Circuit, account=key["account"], code=key["code"])
        return row_with(UsagePlan, circuit=circuit) if circuit else None

    def check(self, row: dict[str, Any]) -> None:
        circuit = row_with(Circuit, account=row["account"], code=row["code"])
        if circuit is None:
            self.add_error("code", f"{row['account']} has no circuit “{row['code']}”. Add it under Circuits.")
        elif self.instance.pk and circuit.pk != self.instance.circuit_id:
            self.add_error("code", "A usage plan cannot move to another circuit.")
        elif self.stored_row(row) not in (None, self.instance):
            self.add_error("code", f"{circuit} already has a usage plan. Edit that one.")
        elif circuit.service not in OFFERS:
            self.add_error("code", f"{circuit} is {circuit.kind.name}, which bears no data calls.")
        else:
            self.instance.circuit = circuit
            self._check_plans(row, OFFERS[circuit.service], circuit.kind.name)

    def _check_plans(self, row: dict[str, Any], offer: Offer, service: str) -> None:
        for name, offered in (("circuit_plan", offer.circuit_plans), ("packet_plan", offer.packet_plans)):
            if row[name] and row[name] not in offered:
                fix = f"It has: {', '.join(offered)}." if offered else "Leave this empty."
                self.add_error(name, f"{service} has no such plan. {fix}")
                return
        plan = CIRCUIT_PLANS.get(row["circuit_plan"] or offer.usual_circuit_plan)
        if offer.circuit_plans and plan is None:
            self.add_error("circuit_plan", f"{service} needs one of: {', '.join(offer.circuit_plans)}.")
        elif not offer.circuit_plans and not row["packet_plan"]:
            self.add_error("packet_plan", f"{service} needs one of: {', '.join(offer.packet_plans)}.")
        elif plan and plan.allowance_is_entered and row["allowance_minutes"] is None:
            self.add_error("allowance_minutes", "Give the allowance, which the filing does not hold.")
        elif (
            plan and plan.allowance_minutes and row["allowance_minutes"] not in (None, plan.allowance_minutes)
        ):
            self.add_error("allowance_minutes", f"The {plan.name} has its own allowance. Leave this empty.")


USAGE_PLANS = SetupFile(
    name="usage_plans",
    title="Usage plans",
    about="How the data calls of each Switched 56, WebPath or ISDN circuit are priced, and which are local.",
    form=UsagePlanForm,
    key=("ban", "circuit"),
    owned_by=of_accounts_at,
    listed=("ban", "circuit", "circuit_plan", "packet_plan", "local_prefixes"),
    removable=True,
    is_offered=lambda: Circuit.objects.filter(service__in=OFFERS).exists(),
)
