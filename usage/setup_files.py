from collections import defaultdict
from typing import Any

from django.db import transaction
from django.db.models import Q

from common.activity import record
from common.errors import Refusal
from common.numbers import format_count
from common.removal import delete_with
from common.row_cache import row_with, rows_with
from common.setup.columns import Column, field_names
from common.setup.shared_rows import require_role_at
from common.setup.spec import SetupFile, SetupForm
from customers.trunk_groups import checked_trunk_group
from tariffs import codes
from tariffs.ownership import offices_ever_of
from usage.inbox import files_waiting_for, move_inbox
from usage.models import Switch, SwitchTrunk
from usage.readers import READERS
from usage.readers.column_map import ColumnMap
from usage.readers.layout import NOT_ACCESS
from usage.shared_switches import ocns_by_switch

SWITCH_COLUMNS = (
    Column(
        "name",
        "The switch's name, which is also the name of its inbox folder. If you correct it on the switch's "
        "page, the folder is renamed, so point the switch at the new one.",
        "exampleton",
        required=True,
    ),
    Column("format", "The layout of its call files.", "asterisk", required=True),
    Column("time_zone", "The time zone of its clock, such as America/New_York or UTC.", "UTC", required=True),
    Column("end_office", "The end office for call records that name none.", "EXMPNHXADS0"),
    Column("home_area_code", "The area code to add to seven-digit numbers.", "603"),
    Column("trunk_field", "The field of each call record that trunk patterns are matched against."),
)
SWITCH_TRUNK_COLUMNS = (
    Column("switch", "The switch, by its name.", "exampleton", required=True),
    Column(
        "match",
        "A pattern for the switch's trunk field, such as store*, in any letter case. A * matches any text.",
        "from-example-*",
        required=True,
    ),
    Column(
        "direction",
        "The direction of the calls that match. Calls that are not access traffic are skipped.",
        "terminating",
        required=True,
    ),
    Column(
        "trunk_group",
        "The trunk group of the calls that match. Access traffic needs one, unless the switch's "
        "column map supplies it.",
        "101",
    ),
    Column("position", "Patterns are tried from the lowest position up. If empty, a new pattern goes last."),
)


class SwitchForm(SetupForm):
    columns = SWITCH_COLUMNS

    class Meta(SetupForm.Meta):
        model = Switch
        fields = field_names(SWITCH_COLUMNS)

    def clean_name(self) -> str:
        wanted = "a name for a folder, with only letters, digits, spaces, periods and dashes"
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

    def save(self, commit: bool = True) -> Switch:
        stored = row_with(Switch, pk=self.instance.pk)
        switch = super().save()
        if stored and stored.name != switch.name:
            # Not before the commit, since a preview saves and then undoes it.
            transaction.on_commit(lambda: move_inbox(stored.name, switch), robust=True)
        return switch


class SwitchTrunkForm(SetupForm):
    columns = SWITCH_TRUNK_COLUMNS

    class Meta(SetupForm.Meta):
        model = SwitchTrunk
        fields = field_names(SWITCH_TRUNK_COLUMNS)

    def clean_trunk_group(self) -> str:
        return checked_trunk_group(self.cleaned_data["trunk_group"], stored=self.instance.trunk_group)

    def check(self, row: dict[str, Any]) -> None:
        map_rows = ColumnMap(**row["switch"].column_map).rows()
        has_trunk_column = any(mapped.field == "trunk_group" for mapped in map_rows)
        if row["direction"] != NOT_ACCESS and not row["trunk_group"] and not has_trunk_column:
            self.add_error("trunk_group", "Access traffic needs a trunk group, or it can reach no route.")
        if row["position"] is None:
            trunks = rows_with(SwitchTrunk, switch=row["switch"], order_by="position")
            last = trunks[-1].position if trunks else 0
            row["position"] = self.instance.position or last + 10


def _in_file_order(trunks: list[SwitchTrunk]) -> None:
    """Reorders a file's patterns to match the file, reusing their positions. Other patterns do not move."""
    by_switch = defaultdict(list)
    for trunk in trunks:
        by_switch[trunk.switch_id].append(trunk)
    for own in by_switch.values():
        positions = sorted(trunk.position for trunk in own)
        for trunk, position in zip(own, positions, strict=True):
            if trunk.position != position:
                ocns = ocns_by_switch().get(trunk.switch_id, set())
                require_role_at(ocns)
                record(
                    "Changed trunk pattern", trunk, f"position: {trunk.position} → {position}", also_for=ocns
                )
                SwitchTrunk.objects.filter(pk=trunk.pk).update(position=position)


def remove_switch(switch: Switch) -> None:
    waiting = files_waiting_for(switch)
    if waiting and not switch.imports.exists():
        raise Refusal(
            f"{switch} cannot be removed while its inbox holds {format_count(len(waiting), 'file')}."
        )
    delete_with(switch)


SWITCHES = SetupFile(
    name="switches",
    title="Switches",
    about="Where call files come from, and the format and time zone of each.",
    form=SwitchForm,
    key=("name",),
    owned_by=lambda companies: Q(end_office__in=offices_ever_of(companies)),
    removable=True,
    remove=remove_switch,
    more_examples=({"name": "sample-city", "format": "mapped", "time_zone": "UTC"},),
    removal_note="Its trunk patterns and column map go with it. It cannot be removed once it has sent a call file.",
)
SWITCH_TRUNKS = SetupFile(
    name="switch_trunks",
    title="Trunk patterns",
    about="For logs with no direction, the first pattern that matches gives a call's direction and trunk group.",
    form=SwitchTrunkForm,
    key=("switch", "match"),
    owned_by=lambda companies: Q(switch__end_office__in=offices_ever_of(companies)),
    arrange=_in_file_order,
    removable=True,
)
