"""Validates and normalizes the industry's codes."""

import re
from functools import cache
from zoneinfo import available_timezones

from django.core.exceptions import ValidationError

STATES = (  # noqa: SIM905
    "AK AL AR AS AZ CA CO CT DC DE FL GA GU HI IA ID IL IN KS KY LA MA MD ME MI MN MO MS MT NC ND NE NH NJ "
    "NM NV NY OH OK OR PA PR RI SC SD TN TX UT VA VI VT WA WI WV WY"
).split()
_USUAL_ZONES = {
    "eastern": "America/New_York",
    "central": "America/Chicago",
    "mountain": "America/Denver",
    "pacific": "America/Los_Angeles",
    "alaska": "America/Anchorage",
    "hawaii": "Pacific/Honolulu",
}


def without_thousands(codes: str) -> str:
    """A spreadsheet may write the code 5102 as 5,102."""
    return re.sub(r"(?<!\d)([1-9]),(\d{3})(?!\d)", r"\1\2", codes)


def four_digits(code: str) -> str:
    """An OCN or CIC, with the leading zeros that a spreadsheet drops."""
    code = re.sub(r"\.0{1,2}$", "", without_thousands(code.strip().upper()))
    return code.zfill(4) if code.isdigit() else code


def checked(code: str, pattern: str, wanted: str) -> str:
    if not re.fullmatch(pattern, code, re.ASCII):
        raise ValidationError(f"“{code}” is not {wanted}.")
    return code


def checked_ocn(text: str) -> str:
    return checked(four_digits(text), r"[0-9A-Z]{4}", "an OCN, which has four digits or letters")


def checked_time_zone(text: str) -> str:
    if zone := _zones().get(text.lower().replace(" ", "_")):
        return zone
    # These are only suggested, since some places in each zone keep other daylight saving rules.
    if usual := _USUAL_ZONES.get(text.lower().removesuffix(" time")):
        raise ValidationError(f"“{text}” is not a time zone's full name. You may mean {usual}.")
    raise ValidationError(f"“{text}” is not a time zone, such as America/New_York or UTC.")


def checked_prefixes(text: str) -> str:
    prefix = r"\(?(\d{3})\)?[-. ]?(\d{3})"
    without_prefixes = re.sub(prefix, "", text)
    leftovers = re.sub(r"[\s,;/|]", "", without_prefixes)
    if leftovers:
        raise ValidationError(f"“{text}” is not a list of prefixes, such as 603-875 603-876.")
    return " ".join(f"{area}-{exchange}" for area, exchange in re.findall(prefix, text))


@cache
def _zones() -> dict[str, str]:
    return {zone.lower(): zone for zone in available_timezones() - {"localtime", "Factory"}}
