"""Which way a call went and through what, as SQL over its written fields."""

from customers.trunk_groups import trunk_key
from tariffs.terms import Direction
from usage.duck import literal, literals
from usage.intake.enums import DIRECTION, direction_is, enum_of
from usage.intake.numbering import PREFIX_DIVISOR, Numbering
from usage.readers.layout import EMPTY, NOT_ACCESS, Layout, SwitchSettings
from usage.readers.trunk_patterns import first_that_holds, matches, trunk_text

# Those of the company's own subscriber.
OWN_NUMBER = "CASE direction WHEN 'originating' THEN calling ELSE called END"
OWN_ROUTING_NUMBER = (
    "CASE direction WHEN 'originating' THEN calling_routing_number ELSE called_routing_number END"
)


def direction_sql(layout: Layout, switch: SwitchSettings) -> str:
    if layout.direction:
        return f"({layout.direction})::{DIRECTION}"
    if layout.trunk_field is None:
        plain = " ".join(f"WHEN '{word}' THEN '{word}'::{DIRECTION}" for word in Direction.values)
        return f"CASE written_direction {plain} ELSE direction_of(written_direction)::{DIRECTION} END"
    directions = [(pattern, direction) for pattern, direction, _ in switch.trunks]
    return f"({_by_trunk_pattern(layout, directions, otherwise=EMPTY)})::{DIRECTION}"


def uncounted_sql(layout: Layout) -> str:
    """Whether a call is skipped however long it lasted."""
    return f"({direction_is(NOT_ACCESS)} OR ({layout.unanswered}) OR ({layout.not_a_call}))"


def codes_sql(layout: Layout, switch: SwitchSettings, numbering: Numbering) -> str:
    """The end_office, trunk_group and cic columns. Only a code that the setup spells otherwise is tidied."""
    columns = []
    for name, tidied in _tidied_codes(layout, switch, numbering).items():
        written = f"written_{name}"
        known = enum_of(numbering.codes[name])
        as_known = f"CASE WHEN {written} <> '' THEN try_cast({written} AS {known}) END"
        columns.append(f"CASE WHEN ({as_known}) IS NOT NULL THEN {written} ELSE {tidied} END AS {name}")
    return ", ".join(columns)


def _tidied_codes(layout: Layout, switch: SwitchSettings, numbering: Numbering) -> dict[str, str]:
    return {
        "end_office": _end_office(layout, switch, numbering),
        "trunk_group": _trunk_group(layout, switch),
        "cic": "cic_of(written_cic)",
    }


def _trunk_group(layout: Layout, switch: SwitchSettings) -> str:
    if layout.direction:
        return "CASE WHEN direction <> '' THEN unpadded(written_trunk_group) ELSE written_trunk_group END"
    if layout.trunk_field is None:
        return "unpadded(written_trunk_group)"
    if layout.fields.trunk_group != EMPTY:
        return f"CASE WHEN direction <> '' THEN unpadded(written_trunk_group) ELSE {trunk_text(layout.trunk_field)} END"
    trunk_groups = [(pattern, trunk_key(trunk_group)) for pattern, _, trunk_group in switch.trunks]
    return _by_trunk_pattern(layout, trunk_groups, otherwise=trunk_text(layout.trunk_field))


def _by_trunk_pattern(layout: Layout, choices: list[tuple[str, str]], *, otherwise: str) -> str:
    assert layout.trunk_field
    branches = [(matches(layout.trunk_field, pattern), literal(value)) for pattern, value in choices]
    return first_that_holds(branches, otherwise=otherwise)


def _end_office(layout: Layout, switch: SwitchSettings, numbering: Numbering) -> str:
    prefixes = numbering.offices_by_prefix if switch.time_zone else {}
    prefix_numbers = [int(prefix) for prefix in prefixes]

    def office_of(number: str) -> str:
        position = f"list_position({prefix_numbers}, {number} // {PREFIX_DIVISOR})"
        return f"{literals(prefixes.values())}[{position}]" if prefixes else "NULL"

    by_prefix = office_of(OWN_NUMBER)
    by_switch = f"nullif({literal(switch.end_office)}, '')"
    fallbacks = [by_prefix, by_switch] if layout.office_by_prefix else [by_switch, by_prefix]
    if layout.fields.has_routing_numbers:
        fallbacks.insert(0, office_of(OWN_ROUTING_NUMBER))
    return f"coalesce(office_of(written_end_office), {', '.join(fallbacks)}, '')"
