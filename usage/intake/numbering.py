"""What a call's numbers say of it, as SQL over its parsed fields: where its far end is, and if it is toll-free."""

from collections.abc import Mapping
from dataclasses import dataclass

from usage.duck import literal
from usage.intake.enums import direction_is, enum_of
from usage.readers.layout import Stated

FOREIGN = "foreign"
AREA_CODE_DIVISOR = 10**7


@dataclass(frozen=True)
class Numbering:
    """What the numbering plan and the company's offices say of a number."""

    places: Mapping[int, str]
    toll_free: frozenset[int]
    offices_by_prefix: Mapping[str, str]
    # The set-up's end offices, CICs and trunk groups, by the column that holds them.
    codes: Mapping[str, frozenset[str]]


def from_call_detail(numbering: Numbering, *, all_in_plan: bool = False) -> Stated:
    """With `all_in_plan`, every number must be empty or have ten digits, and none needs a tidied spelling."""
    return Stated(
        calls="1::BIGINT", far_place=_far_place(numbering, all_in_plan), toll_free=_toll_free(numbering)
    )


def _far_place(numbering: Numbering, all_in_plan: bool) -> str:
    # One string is far quicker to plan than a list of a thousand.
    joined = "|".join(numbering.places.get(code, "").replace("|", " ") for code in range(1, 1000))
    places = enum_of({FOREIGN, *joined.split("|")})

    def place(number: str, tidy: str) -> str:
        in_plan = f"(string_split({literal(joined)}, '|')::{places}[])[{number} // {AREA_CODE_DIVISOR}]"
        outside = "''" if all_in_plan else f"CASE WHEN starts_with({tidy}, '+') THEN '{FOREIGN}' ELSE '' END"
        return f"coalesce({in_plan}, ({outside})::{places})"

    def far_end(called: str, calling: str) -> str:
        return f"(CASE WHEN {direction_is('originating')} THEN {called} ELSE {calling} END)"

    by_number = place(far_end("called", "calling"), far_end("tidy_called", "tidy_calling"))
    by_charge_number = place("ten_digits(charge_number)", "charge_number")
    return f"""CASE WHEN charge_number = '' OR {direction_is("originating")} THEN {by_number}
        ELSE coalesce(nullif({by_number}, ''::{places}), {by_charge_number}) END"""


def _toll_free(numbering: Numbering) -> str:
    tests = (f"called // {AREA_CODE_DIVISOR} = {code}" for code in sorted(numbering.toll_free))
    return f"coalesce({' OR '.join(tests) or 'false'}, false)"
