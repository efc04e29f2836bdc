from collections.abc import Iterator, Sequence
from datetime import date
from typing import Any

from django import forms

from common.attachments import LIMITS, AttachmentsField, store_upload
from common.form_fields import PastDateField, WholeNumberField, long_text
from customers.models import Account
from factors.filing import Support
from factors.lookups import factors_on, history_of, voip_directions
from factors.outcomes import FiledFigure
from factors.terms import CERTIFICATION, DIRECTIONS, Basis, Factor
from factors.worksheet import Worksheet


def percent_field(label: str, **options: Any) -> WholeNumberField:
    return WholeNumberField(label=label, min_value=0, max_value=100, **options)


WORKSHEET_UNITS = ("subscribers", "minutes")


def boxes_of(account: Account) -> list[tuple[str, str]]:
    """Each factor and direction that the carrier can report on the account."""
    pius = [(Factor.PIU.value, direction) for direction, _ in DIRECTIONS]
    return pius + [(Factor.PVUC.value, direction) for direction in voip_directions(account)]


def box_name(account: Account, factor: str, direction: str) -> str:
    return f"{factor}_{direction}_{account.pk}"


class FiguresForm(forms.Form):
    """A box for each factor that each account can report. An empty box reports nothing."""

    worksheet_unit = forms.ChoiceField(
        label="Counting", choices=[(unit, unit) for unit in WORKSHEET_UNITS], required=False
    )
    worksheet_ip = WholeNumberField(label="How many are IP", min_value=0, required=False)
    worksheet_total = WholeNumberField(label="How many in all", min_value=1, required=False)

    def __init__(self, *args: Any, accounts: Sequence[Account], today: date, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.today = today
        self._boxes: dict[Account, dict[str, tuple[str, str]]] = {}
        for account in accounts:
            history, boxes = history_of(account), self._boxes.setdefault(account, {})
            for factor, direction in boxes_of(account):
                now = getattr(factors_on(account, history, direction, today), factor).percent
                name = box_name(account, factor, direction)
                boxes[name] = (factor, direction)
                self.fields[name] = percent_field(
                    f"{direction.capitalize()} {factor.upper()}",
                    required=False,
                    help_text="None in force" if now is None else f"Now {now}%",
                )

    def worksheet(self) -> Worksheet | None:
        ip, total = self.cleaned_data.get("worksheet_ip"), self.cleaned_data.get("worksheet_total")
        if ip is None or total is None or ip > total:
            return None
        return Worksheet(ip, total, self.cleaned_data.get("worksheet_unit") or WORKSHEET_UNITS[0])

    def account_boxes(self) -> Iterator[tuple[Account, list[forms.BoundField]]]:
        return ((account, [self[name] for name in boxes]) for account, boxes in self._boxes.items())

    def entries(self) -> dict[Account, list[FiledFigure]]:
        """The figures that were given and are good, whatever else is wrong with the form."""
        given = {
            account: [
                FiledFigure(*box, value)
                for name, box in boxes.items()
                if (value := self.cleaned_data.get(name)) is not None
            ]
            for account, boxes in self._boxes.items()
        }
        return {account: entries for account, entries in given.items() if entries}

    def received_date(self) -> date:
        return self.cleaned_data.get("received") or self.today


class FilingForm(FiguresForm):
    needs_papers = True

    basis = forms.ChoiceField(
        choices=[("", "Choose…"), *Basis.choices], required=False, help_text="Needed for a PVUC."
    )
    papers = AttachmentsField(
        label="Supporting papers",
        required=False,
        help_text="Needed for a PVUC that is not from the worksheet.",
    )
    note = long_text("Note", required=False)
    certified = forms.BooleanField(label=CERTIFICATION, error_messages={"required": "Tick this to file."})

    def clean(self) -> dict[str, Any]:
        entries = [entry for given in self.entries().values() for entry in given]
        if not entries and not self.errors.keys() - {"certified"}:
            raise forms.ValidationError("Give at least one figure.")
        if pvucs := {entry.percent for entry in entries if entry.factor == Factor.PVUC}:
            self.check_pvuc_support(pvucs)
        return self.cleaned_data

    def check_pvuc_support(self, pvucs: set[int]) -> None:
        data, worksheet = self.cleaned_data, self.worksheet()
        if not data.get("basis"):
            self.add_error("basis", "Say what the PVUC is based on.")
        if worksheet is None and (data.get("worksheet_ip") is not None or data.get("worksheet_total")):
            self.add_error(
                "worksheet_total", "Give both counts, with the total no smaller than the IP count."
            )
        elif worksheet and worksheet.percent not in pvucs:
            self.add_error(
                "worksheet_total", f"The worksheet gives {worksheet.percent}%, which no PVUC above is."
            )
        if (
            self.needs_papers
            and data.get("papers") == []
            and not (worksheet and pvucs == {worksheet.percent})
        ):
            self.add_error("papers", "Attach the papers that support the PVUC.")

    def support(self) -> Support:
        data = self.cleaned_data
        return Support(
            data["basis"], data["note"], [store_upload(upload) for upload in data["papers"]], self.worksheet()
        )


class PaperReportForm(FilingForm):
    needs_papers = False

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["received"] = PastDateField(
            label="Received on", today=self.today, help_text="The day that it truly arrived."
        )
        self.fields["certified"].label = "The paper carries the carrier's certification."
        self.fields["papers"].help_text = f"A scan of the report, if you have one. {LIMITS}"


class PvutForm(forms.Form):
    def __init__(self, *args: Any, account: Account, today: date, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        directions = [(direction, direction.capitalize()) for direction in voip_directions(account)]
        self.fields["direction"] = forms.ChoiceField(choices=directions)
        self.fields["percent"] = percent_field("PVUT", help_text="A whole number from 0 to 100.")
        self.fields["received"] = PastDateField(
            label="Set on", today=today, help_text="It takes effect that day."
        )
