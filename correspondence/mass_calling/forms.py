from collections.abc import Iterator
from typing import Any

from django import forms
from django.db.models import QuerySet

from common.form_fields import CodeField, WholeNumberField, long_text
from common.local_times import LocalTimeField, clean_local_times, local_time_text
from correspondence.mass_calling.actions import Event, Peak
from correspondence.models import MassCallingNotice
from customers.models import Account

MOST_PEAKS = 60
SPARE_PEAKS = 4
LONGEST_PEAK_MINUTES = 7 * 24 * 60


def _lines(text: str) -> str:
    """A browser ends its lines otherwise than a program does, which must not look like an amendment."""
    return "\n".join(text.splitlines())


class EventForm(forms.Form):
    nature = forms.CharField(
        label="Nature of the event",
        max_length=2000,
        widget=forms.Textarea({"rows": 2}),
        help_text="Such as a televised vote or a ticket sale.",
    )
    frequency = forms.CharField(label="How often", max_length=200, help_text="Such as once, or every Friday.")
    expected_calls = WholeNumberField(label="Calls expected in a peak", min_value=1, max_value=10**9)
    numbers = forms.CharField(label="Telephone numbers", max_length=2000, widget=forms.Textarea({"rows": 2}))

    def __init__(
        self,
        *args: Any,
        accounts: QuerySet[Account],
        notice: MassCallingNotice | None = None,
        for_staff: bool = False,
        **kwargs: Any,
    ) -> None:
        super().__init__(*args, **kwargs)
        self.notice = notice
        if notice is None:
            self.fields = {"account": CodeField(accounts), **self.fields}
            if not self.is_bound and len(accounts[:2]) == 1:
                self.initial["account"] = accounts[0].ban
        if for_staff:
            self.fields["received"] = LocalTimeField(
                required=False, help_text="When it reached the company. Leave empty for now."
            )
        self.detail_names = list(self.fields)
        self.peak_count = self._add_peak_fields(self._show(notice) if notice else 0)

    def _show(self, notice: MassCallingNotice) -> int:
        """Fills the form from the notice, and returns how many peaks that has."""
        event = Event.of(notice)
        self.initial.update(vars(event))
        for number, peak in enumerate(event.peaks, 1):
            self.initial[f"peak_{number}"] = local_time_text(peak.starts_at, notice.account.company.time_zone)
            self.initial[f"minutes_{number}"] = peak.minutes
        return len(event.peaks)

    def _add_peak_fields(self, stored: int) -> int:
        typed = [number for number in range(1, MOST_PEAKS + 1) if self.data.get(f"peak_{number}")]
        count = min(max([stored, *typed]) + SPARE_PEAKS, MOST_PEAKS)
        for number in range(1, count + 1):
            # An amendment may drop its first peak, so long as another is left.
            required = number == 1 and not stored
            self.fields[f"peak_{number}"] = LocalTimeField(label=f"Peak {number} starts", required=required)
            self.fields[f"minutes_{number}"] = WholeNumberField(
                label=f"Minutes of peak {number}",
                required=required,
                min_value=1,
                max_value=LONGEST_PEAK_MINUTES,
            )
        return count

    def detail_fields(self) -> list[forms.BoundField]:
        return [self[name] for name in self.detail_names]

    def peak_fields(self) -> Iterator[tuple[forms.BoundField, forms.BoundField]]:
        for number in range(1, self.peak_count + 1):
            yield self[f"peak_{number}"], self[f"minutes_{number}"]

    def clean(self) -> dict[str, Any]:
        values = self.cleaned_data
        account = self.notice.account if self.notice else values.get("account")
        if account:
            clean_local_times(self, account.company.time_zone)
        for start, minutes in self.peak_fields():
            if values.get(start.name) and minutes.name in values and not values[minutes.name]:
                self.add_error(minutes.name, "Say how long this peak lasts.")
            elif values.get(minutes.name) and start.name in values and not values[start.name]:
                self.add_error(start.name, "Say when this peak starts, or empty its minutes.")
        return values

    def event(self) -> Event:
        values = self.cleaned_data
        peaks = [
            Peak(values[start.name], values[minutes.name])
            for start, minutes in self.peak_fields()
            if values[start.name]
        ]
        return Event(
            nature=_lines(values["nature"]),
            frequency=values["frequency"],
            expected_calls=values["expected_calls"],
            numbers=_lines(values["numbers"]),
            peaks=sorted(peaks, key=lambda peak: peak.starts_at),
        )


class AnswerForm(forms.Form):
    control = forms.ChoiceField(
        label="Network controls",
        choices=[("", "Choose…"), *MassCallingNotice.Control.choices],
        help_text="Call gapping lets calls through only at intervals. Code blocking stops a share of them.",
    )
    answer = long_text("Details", required=False, help_text="Such as the gap or the share, and for how long.")
    amendments_seen = forms.IntegerField(required=False, widget=forms.HiddenInput)
