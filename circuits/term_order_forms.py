from datetime import date
from typing import Any

from django import forms

from circuits.models import Circuit, Order
from circuits.models.inventory import Program
from circuits.schedules import schedules_of
from common.dates import ONE_DAY, format_date
from common.form_fields import WholeNumberField
from tariffs.plans import MONTH_TO_MONTH, kind_of, months_of, plan_name

_MONTHLY = "monthly"
_KEEP = "keep"
_AT_END = "end"


class TermOrderForm(forms.Form):
    plan = forms.ChoiceField(label="New plan")
    speed = forms.TypedChoiceField(coerce=int, empty_value=None, required=False)
    start = forms.ChoiceField(label="It starts", required=False)
    note = forms.CharField(
        label="Details", required=False, max_length=2000, widget=forms.Textarea({"rows": 3})
    )

    def __init__(
        self, *args: Any, order: Order, circuit: Circuit, today: date, soonest: date, **kwargs: Any
    ) -> None:
        super().__init__(*args, **kwargs)
        kind = circuit.kind
        term = circuit.term_on(today)
        plans = [("", "Choose…")]
        if kind.speed_change_keeps_term:
            plans.append((_KEEP, "Keep the plan, and change only the speed"))
        for plan in (MONTH_TO_MONTH, *kind.plans):
            if not kind.change_fault(plan, soonest):
                name = plan_name(plan)
                plans.append((plan or _MONTHLY, name[0].upper() + name[1:]))
        self._offer("plan", plans)
        speeds = [(str(speed), f"{speed} kilobits a second") for speed in kind.speeds]
        self._offer("speed", [("", "Keep the speed"), *speeds])
        starts = [("", f"As soon as the tariff allows: {format_date(soonest)}")]
        if term.last_day and term.runs_on(today):
            starts.append((_AT_END, f"When the present term ends: {format_date(term.last_day + ONE_DAY)}"))
        self._offer("start", starts)
        if order.pk:
            self.initial.update(
                plan=_KEEP if order.keeps_term else order.plan or _MONTHLY,
                speed=order.speed,
                start=_AT_END if order.wanted - ONE_DAY == term.last_day else "",
                note=order.note,
            )

    def _offer(self, name: str, choices: list[tuple[str, str]]) -> None:
        if len(choices) > 1:
            self.fields[name].choices = choices  # type: ignore[attr-defined]
        else:
            del self.fields[name]

    @property
    def starts_at_term_end(self) -> bool:
        return self.cleaned_data.get("start") == _AT_END

    def fill(self, order: Order) -> None:
        chosen = self.cleaned_data["plan"]
        plan = MONTH_TO_MONTH if chosen in (_KEEP, _MONTHLY) else chosen
        order.keeps_term = chosen == _KEEP
        order.term = months_of(plan) or None
        order.volume = kind_of(plan) == "volume"
        order.program = Program.CORPORATE_REWARDS if kind_of(plan) == "rewards" else ""
        order.speed = self.cleaned_data.get("speed")
        order.note = self.cleaned_data["note"]


class TermCompletionForm(forms.Form):
    is_waived = forms.BooleanField(label="Waive any charge for leaving the old term", required=False)

    def __init__(self, *args: Any, order: Order, circuit: Circuit, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if circuit.kind.offers_schedules_on(order.plan) and not schedules_of(circuit):
            self.fields["schedule_a"] = WholeNumberField(
                label="Schedule A, in months",
                required=False,
                min_value=0,
                max_value=circuit.kind.schedule_a_most_months,
                help_text="Only if the carrier chose Schedules A and B. Enter 0 if A is paid at once.",
            )
