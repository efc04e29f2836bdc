"""What a call's numbers say of it, as SQL over its parsed fields: where its far end is, and if it is toll-free."""

from collections.abc import Mapping
from dataclasses import dataclass

from usage.duck import literal
from usage.intake.enums import direction_is, enum_of
from usage.readers.layout import Stated

FOREIGN = "foreign"
# Dividing a ten-digit number by these leaves its NPA, and its NPA-NXX.
AREA_CODE_DIVISOR = 10**7
PREFIX_DIVISOR = 10**4
_AREA_CODES = range(1, 1000)


@dataclass(frozen=True)
class Numbering:
    """What the numbering plan and the company's offices say of a number."""

    places: Mapping[int, str]
    toll_free: frozenset[int]
    offices_by_prefix: Mapping[str, str]
    # The setup's end offices, CICs and trunk groups, by the column that holds them.
    codes: Mapping[str, frozenset[str]]


def from_call_detail(numbering: Numbering, *, by_routing: bool = False) -> Stated:
    """With `by_routing`, the calling party's routing number is the last resort for a terminating call."""
    far_place = _far_place(numbering, by_routing)
    return Stated(calls="1::BIGINT", far_place=far_place, toll_free=_toll_free(numbering))


def place_names(numbering: Numbering) -> list[str]:
    """The place of each area code from 1 to 999, or "" if it has none."""
    return [numbering.places.get(code, "").replace("|", " ") for code in _AREA_CODES]


def _place_type(numbering: Numbering) -> str:
    return enum_of({FOREIGN, *place_names(numbering)})


def _places_by_area_code(numbering: Numbering) -> str:
    # One string is far quicker to plan than a list of a thousand.
    return f"(string_split({literal('|'.join(place_names(numbering)))}, '|')::{_place_type(numbering)}[])"


def _far_place(numbering: Numbering, by_routing: bool) -> str:
    places = _place_type(numbering)

    def place(number: str, tidy: str) -> str:
        in_plan = f"{_places_by_area_code(numbering)}[{number} // {AREA_CODE_DIVISOR}]"
        return f"coalesce({in_plan}, (CASE WHEN starts_with({tidy}, '+') THEN '{FOREIGN}' ELSE '' END)::{places})"

    def far_end(called: str, calling: str) -> str:
        return f"(CASE WHEN {direction_is('originating')} THEN {called} ELSE {calling} END)"

    by_number = place(far_end("called", "calling"), far_end("tidy_called", "tidy_calling"))
    by_charge_number = place("ten_digits(charge_number)", "charge_number")
    has_no_other = "charge_number = ''"
    by_others = by_charge_number
    if by_routing:
        has_no_other += " AND calling_routing_number IS NULL"
        by_routing_number = place("calling_routing_number", "''")
        by_others = f"nullif({by_charge_number}, ''::{places}), {by_routing_number}"
    return f"""CASE WHEN ({has_no_other}) OR {direction_is("originating")} THEN {by_number}
        ELSE coalesce(nullif({by_number}, ''::{places}), {by_others}) END"""


def _toll_free(numbering: Numbering) -> str:
    tests = (f"called // {AREA_CODE_DIVISOR} = {code}" for code in sorted(numbering.toll_free))
    return f"coalesce({' OR '.join(tests) or 'false'}, false)"
