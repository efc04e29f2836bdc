"""The setup files in which staff define services and one-time charges."""

import re
from collections.abc import Iterable
from copy import copy
from typing import Any

from common.row_cache import remembered
from common.setup.columns import Column, field_names
from common.setup.spec import SetupFile, SetupForm
from common.tables.headers import heading_key
from tariffs import codes
from tariffs.elements import ELEMENT_NAMES
from tariffs.models.definitions import PARTS, DefinedCharge, DefinedService, Definition
from tariffs.services import SERVICES as SHIPPED_SERVICES

_CODE = "A code of letters, digits and underscores."
_NAME = "What bills and orders call it. Every carrier can see it."

SERVICE_COLUMNS = (
    Column(
        "service",
        f"{_CODE} Circuits name it, and its rate elements begin with it.",
        "special_access_ds1",
        required=True,
        field="code",
    ),
    Column("name", _NAME, "Special access, DS1", required=True),
    Column(
        "parts",
        "What has a monthly rate: any of each, mile and termination, separated by spaces.",
        "mile termination",
    ),
    Column("minimum_months", "A circuit that leaves sooner pays for the rest of these months."),
    Column("outage_plan", "How an outage is credited."),
    Column(
        "switched",
        "Whether its charges are split by the facility percent interstate usage (PIU). If not, each circuit "
        "is wholly intrastate or wholly interstate.",
    ),
    Column("source", "The tariff and section, as bills cite it for leaving early.", "Made-up tariff, 7.2"),
    Column("closed_from", "The first day on which no new circuit can start. Those in place go on."),
)
CHARGE_TYPE_COLUMNS = (
    Column("charge", f"{_CODE} It is also its rate element.", "extra_labor", required=True, field="code"),
    Column("name", _NAME, "Additional labor", required=True),
    Column("unit", "What is counted, in the singular.", "half hour", required=True),
    Column("block", "The rate is charged for each this many units, or part of that many."),
    Column(
        "switched",
        "Whether it is split by the facility percent interstate usage (PIU). If not, each charge is wholly "
        "intrastate or wholly interstate.",
    ),
)


def _spellings(names: Iterable[tuple[str, str]]) -> set[str]:
    return {heading_key(word) for pair in names for word in pair}


class DefinitionForm(SetupForm):
    """A file may give an element by its code or its name, in any spacing, so no two may be spelled alike."""

    # Codes and names that reports show in an element's place.
    reserved: tuple[tuple[str, str], ...] = ()

    def clean_code(self) -> str:
        code = re.sub(r"[\s-]+", "_", self.cleaned_data["code"].lower())
        return codes.checked(code, r"[a-z0-9][a-z0-9_]*", "a code of letters, digits and underscores")

    def clean_name(self) -> str:
        return " ".join(self.cleaned_data["name"].split())

    def check(self, row: dict[str, Any]) -> None:
        if self.instance.pk and row["code"] != self.instance.code:
            self.add_error("code", "A code cannot change. Add the new one, and remove this one.")
            return
        changed = copy(self.instance)
        changed.code, changed.name = row["code"], row["name"]
        taken = self._taken()
        own = _spellings(self.instance.possible_elements().items()) if self.instance.pk else set()
        elements = changed.possible_elements()
        for field, words in (("code", elements.keys()), ("name", elements.values())):
            for word in words:
                key = heading_key(word)
                if key in taken and key not in own:
                    self.add_error(
                        field, f"“{word}” already stands for {taken[key]}. Choose another {field}."
                    )
                    break

    def save(self, commit: bool = True) -> Any:
        taken = self._taken()
        if self.instance.pk:
            old = type(self.instance)(code=self.instance.code, name=self._first_values["name"])
            for key in _spellings(old.possible_elements().items()):
                taken.pop(key, None)
        taken.update(_owners([self.instance]))
        return super().save(commit)

    def _taken(self) -> dict[str, str]:
        """What each spelling stands for. A file adds to it as it loads."""

        def work_out() -> dict[str, str]:
            taken = _owners([*DefinedService.objects.all(), *DefinedCharge.objects.all()])
            services = [(code, service.name) for code, service in SHIPPED_SERVICES.items()]
            for code, name in (*self.reserved, *ELEMENT_NAMES.items(), *services):
                taken.update(dict.fromkeys(_spellings([(code, name)]), f"the built-in “{name}”"))
            return taken

        return remembered("spellings of elements", work_out)


def _owners(definitions: Iterable[Definition]) -> dict[str, str]:
    owners = {}
    for definition in definitions:
        owner = f"the {definition._meta.verbose_name} {definition.code}"
        owners.update(dict.fromkeys(_spellings(definition.possible_elements().items()), owner))
    return owners


class DefinedServiceForm(DefinitionForm):
    columns = SERVICE_COLUMNS

    class Meta(SetupForm.Meta):
        model = DefinedService
        fields = field_names(SERVICE_COLUMNS)

    def clean_parts(self) -> str:
        words = [word for word in re.split(r"[\s,;]+", self.cleaned_data["parts"].lower()) if word]
        for word in words:
            codes.checked(word, f"({'|'.join(PARTS)})s?", f"one of: {', '.join(PARTS)}")
        return " ".join(part for part in PARTS if part in words or f"{part}s" in words)


class DefinedChargeForm(DefinitionForm):
    columns = CHARGE_TYPE_COLUMNS

    class Meta(SetupForm.Meta):
        model = DefinedCharge
        fields = field_names(CHARGE_TYPE_COLUMNS)


SERVICES = SetupFile(
    name="services",
    title="Services",
    about=(
        "Flat-rated services beyond the built-in ones, such as special access. Their prices are rates. An "
        "edit corrects past bills too."
    ),
    form=DefinedServiceForm,
    key=("service",),
    listed=("service", "name", "parts", "minimum_months", "switched", "closed_from"),
    is_offered=lambda: False,
    removable=True,
    removal_note="No circuit, order, rate or bill names it.",
)
CHARGE_TYPES = SetupFile(
    name="charge_types",
    title="Charge types",
    about=(
        "Kinds of one-time charge beyond the built-in ones, such as labor. Their prices are rates. An edit "
        "corrects past bills too."
    ),
    form=DefinedChargeForm,
    key=("charge",),
    is_offered=lambda: False,
    removable=True,
    removal_note="No one-time charge, rate or bill names it.",
)
