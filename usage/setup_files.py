from typing import Any

from django.db.models import Max, Q

from common.activity import record
from common.setup.spec import SetupFile, SetupForm
from tariffs import codes
from usage.models import Switch, SwitchTrunk
from usage.readers import READERS
from usage.readers.layout import NOT_ACCESS


class SwitchForm(SetupForm):
    class Meta(SetupForm.Meta):
        model = Switch
        fields = ["name", "format", "time_zone", "end_office", "home_area_code", "trunk_field"]

    def clean_name(self) -> str:
        wanted = "a name for a folder, with only letters, digits, spaces, points and dashes"
        return codes.checked(self.cleaned_data["name"], r"[A-Za-z0-9][\w .-]*", wanted)

    def clean_time_zone(self) -> str:
        return codes.checked_time_zone(self.cleaned_data["time_zone"])

    def clean_home_area_code(self) -> str:
        return codes.checked(self.cleaned_data["home_area_code"], r"([2-9]\d\d)?", "an area code")

    def clean_trunk_field(self) -> str:
        return self.cleaned_data["trunk_field"].lower()

    def check(self, row: dict[str, Any]) -> None:
        allowed = READERS[row["format"]].trunk_fields
        if allowed and row["trunk_field"] not in allowed:
            self.add_error("trunk_field", f"“{row['trunk_field']}” is not one of: {', '.join(allowed)}.")


class SwitchTrunkForm(SetupForm):
    class Meta(SetupForm.Meta):
        model = SwitchTrunk
        fields = ["switch", "match", "direction", "trunk_group", "position"]

    def check(self, row: dict[str, Any]) -> None:
        maps_its_own = "trunk_group" in row["switch"].column_map.get("columns", {})
        if row["direction"] != NOT_ACCESS and not row["trunk_group"] and not maps_its_own:
            self.add_error("trunk_group", "Access traffic needs a trunk group, or it can reach no route.")
        if row["position"] is None:
            last = row["switch"].trunks.aggregate(last=Max("position"))["last"] or 0
            row["position"] = self.instance.position or last + 10


def _in_file_order(trunks: list[SwitchTrunk]) -> None:
    """A file's rows take the places that they hold between them in the file's order. Other rows stay put."""
    for switch in {trunk.switch_id for trunk in trunks}:
        own = [trunk for trunk in trunks if trunk.switch_id == switch]
        for trunk, position in zip(own, sorted(trunk.position for trunk in own), strict=True):
            if trunk.position != position:
                record("Changed trunk pattern", trunk, f"position: {trunk.position} → {position}")
                SwitchTrunk.objects.filter(pk=trunk.pk).update(position=position)


SWITCHES = SetupFile(
    name="switches",
    title="Switches",
    about="Where call files come from, and the format and time zone of each.",
    form=SwitchForm,
    required=("name", "format", "time_zone"),
    optional=("end_office", "home_area_code", "trunk_field"),
    key=("name",),
    owned_by=lambda companies: Q(end_office__ocn__in=companies.values("ocn")),
    removable=True,
)
SWITCH_TRUNKS = SetupFile(
    name="switch_trunks",
    title="Trunk patterns",
    about="For logs that carry no direction: the first pattern that fits gives a call's direction and trunk group.",
    form=SwitchTrunkForm,
    required=("switch", "match", "direction"),
    optional=("trunk_group", "position"),
    key=("switch", "match"),
    owned_by=lambda companies: Q(switch__end_office__ocn__in=companies.values("ocn")),
    arrange=_in_file_order,
    removable=True,
)
