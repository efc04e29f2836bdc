from collections.abc import Iterator, Sequence
from datetime import date
from typing import Any, NamedTuple

from django import forms

from common.attachments import LIMITS, AttachmentsField, store_upload
from common.form_fields import PastDateField, WholeNumberField, long_text
from customers.models import Account
from factors.filing import Support
from factors.lookups import factors_on, history_of, voip_directions
from factors.outcomes import FiledFigure
from factors.terms import CERTIFICATION, DIRECTIONS, Basis, Factor
from factors.wats import Rates800, read_800_rates, wats_directions
from factors.worksheet import Worksheet


def percent_field(label: str, **options: Any) -> WholeNumberField:
    return WholeNumberField(label=label, min_value=0, max_value=100, **options)


WORKSHEET_UNITS = ("subscribers", "minutes")


class FactorKey(NamedTuple):
    factor: str
    direction: str


def reportable_factors(account: Account, day: date | None = None) -> list[FactorKey]:
    """Each factor and direction that the carrier can report on the account."""
    pius = [FactorKey(Factor.PIU.value, direction) for direction, _label in DIRECTIONS]
    pvucs = [FactorKey(Factor.PVUC.value, direction) for direction in voip_directions(account, day)]
    return pius + pvucs


def wats_factors(account: Account, day: date, rates: Rates800 | None = None) -> list[FactorKey]:
    """Few carriers file these, so the forms keep them apart from the others."""
    return [FactorKey(Factor.WATS.value, direction) for direction in wats_directions(account, day, rates)]


def box_name(account: Account, factor: str, direction: str) -> str:
    return f"{factor}_{direction}_{account.pk}"


class FiguresForm(forms.Form):
    """A box for each factor that each account can report. An empty box reports nothing."""

    worksheet_unit = forms.ChoiceField(
        label="Unit", choices=[(unit, unit) for unit in WORKSHEET_UNITS], required=False
    )
    worksheet_ip = WholeNumberField(label="IP count", min_value=0, required=False)
    worksheet_total = WholeNumberField(label="Total count", min_value=1, required=False)

    def __init__(self, *args: Any, accounts: Sequence[Account], today: date, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.today = today
        # For each account, the factor that each of its fields is for, by field name.
        self._boxes: dict[Account, dict[str, FactorKey]] = {}
        self._in_force: dict[str, int | None] = {}
        rates = read_800_rates()
        for account in accounts:
            self._add_boxes(account, rates)

    def _add_boxes(self, account: Account, rates: Rates800) -> None:
        history = history_of(account)
        self._boxes[account] = {}
        for key in reportable_factors(account, self.today) + wats_factors(account, self.today, rates):
            in_force = factors_on(account, history, key.direction, self.today)
            current = getattr(in_force, key.factor)
            name = box_name(account, key.factor, key.direction)
            self._boxes[account][name] = key
            self._in_force[name] = current.percent
            self.fields[name] = percent_field(
                f"{key.direction.capitalize()} {key.factor.upper()}",
                required=False,
                help_text="None in force" if current.percent is None else f"Now {current.percent}%",
            )

    def worksheet(self) -> Worksheet | None:
        ip = self.cleaned_data.get("worksheet_ip")
        total = self.cleaned_data.get("worksheet_total")
        if ip is None or total is None or ip > total:
            return None
        unit = self.cleaned_data.get("worksheet_unit") or WORKSHEET_UNITS[0]
        return Worksheet(ip=ip, total=total, unit=unit)

    def account_boxes(self) -> Iterator[tuple[Account, list[forms.BoundField]]]:
        for account, boxes in self._boxes.items():
            yield account, [self[name] for name, key in boxes.items() if key.factor != Factor.WATS]

    def wats_boxes(self) -> list[tuple[Account, list[forms.BoundField]]]:
        rows = []
        for account, boxes in self._boxes.items():
            if fields := [self[name] for name, key in boxes.items() if key.factor == Factor.WATS]:
                rows.append((account, fields))
        return rows

    def has_wats_figures(self) -> bool:
        fields = [field for _, fields in self.wats_boxes() for field in fields]
        return any(field.data or self._in_force[field.name] is not None for field in fields)

    def entries(self) -> dict[Account, list[FiledFigure]]:
        """The valid figures that were entered, whatever else is wrong with the form."""
        entries: dict[Account, list[FiledFigure]] = {}
        for account, boxes in self._boxes.items():
            for name, key in boxes.items():
                percent = self.cleaned_data.get(name)
                if percent is not None:
                    figure = FiledFigure(factor=key.factor, direction=key.direction, percent=percent)
                    entries.setdefault(account, []).append(figure)
        return entries

    def changed_pvucs(self) -> set[int]:
        changed = set()
        for boxes in self._boxes.values():
            for name, key in boxes.items():
                percent = self.cleaned_data.get(name)
                if key.factor == Factor.PVUC and percent is not None and percent != self._in_force[name]:
                    changed.add(percent)
        return changed

    def received_date(self) -> date:
        return self.cleaned_data.get("received") or self.today


class FilingForm(FiguresForm):
    needs_papers = True

    basis = forms.ChoiceField(
        choices=[("", "Choose…"), *Basis.choices], required=False, help_text="Required for a PVUC."
    )
    papers = AttachmentsField(
        label="Supporting documents",
        required=False,
        help_text="Required for a changed PVUC that is not from the worksheet.",
    )
    note = long_text("Note", required=False)
    certified = forms.BooleanField(
        label=CERTIFICATION, error_messages={"required": "Check this box to file."}
    )

    def clean(self) -> dict[str, Any]:
        figures = []
        for account_figures in self.entries().values():
            figures += account_figures
        # A figure that was mistyped has its own error already.
        has_field_errors = any(name != "certified" for name in self.errors)
        if not figures and not has_field_errors:
            raise forms.ValidationError("Enter at least one figure.")
        pvucs = {figure.percent for figure in figures if figure.factor == Factor.PVUC}
        if pvucs:
            self.check_pvuc_support(pvucs)
        return self.cleaned_data

    def check_pvuc_support(self, pvucs: set[int]) -> None:
        data = self.cleaned_data
        if not data.get("basis"):
            self.add_error("basis", "Say what the PVUC is based on.")

        worksheet = self.worksheet()
        worksheet_started = data.get("worksheet_ip") is not None or data.get("worksheet_total")
        if worksheet is None and worksheet_started:
            self.add_error(
                "worksheet_total", "Enter both counts, with the total no smaller than the IP count."
            )
        elif worksheet and worksheet.percent not in pvucs:
            self.add_error(
                "worksheet_total", f"The worksheet gives {worksheet.percent}%, which matches no PVUC above."
            )

        unsupported = self.changed_pvucs()
        if worksheet:
            unsupported.discard(worksheet.percent)
        # An attachment that was refused leaves no list at all, and has its own error.
        nothing_attached = data.get("papers") == []
        if self.needs_papers and nothing_attached and unsupported:
            self.add_error("papers", "Attach the documents that support the PVUC.")

    def support(self) -> Support:
        data = self.cleaned_data
        documents = [store_upload(upload) for upload in data["papers"]]
        return Support(basis=data["basis"], note=data["note"], papers=documents, worksheet=self.worksheet())


class PaperReportForm(FilingForm):
    needs_papers = False

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["received"] = PastDateField(
            label="Received on", today=self.today, help_text="The date that it actually arrived."
        )
        self.fields["certified"].label = "The paper filing includes the carrier's certification."
        self.fields["papers"].help_text = f"A scan of the filing, if you have one. {LIMITS}"


class PvutForm(forms.Form):
    def __init__(self, *args: Any, account: Account, today: date, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        directions = [(direction, direction.capitalize()) for direction in voip_directions(account, today)]
        self.fields["direction"] = forms.ChoiceField(choices=directions)
        self.fields["percent"] = percent_field("PVUT", help_text="A whole number from 0 to 100.")
        self.fields["received"] = PastDateField(
            label="Set on", today=today, help_text="It takes effect that day."
        )
