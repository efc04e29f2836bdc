"""Numbers and dates as people type them. What could mean two things raises ValueError with the cause."""

import re
from contextlib import suppress
from datetime import date, datetime
from decimal import Decimal

YES = ("yes", "y", "true", "t", "1")
NO = ("no", "n", "false", "f", "0")
DATE_FORMATS = (
    "%m/%d/%y", "%m/%d/%Y", "%m-%d-%y", "%m-%d-%Y", "%Y-%m-%d", "%Y/%m/%d", "%Y.%m.%d",
    "%d-%b-%y", "%d-%b-%Y", "%d %b %Y", "%d %B %Y", "%b %d, %Y", "%B %d, %Y", "%b %d %Y", "%B %d %Y",
)  # fmt: skip
_TIME_OF_DAY = re.compile(r"[T ]+\d{1,2}:\d\d(:\d\d(\.\d+)?)? ?([AP]M)? ?(Z|[+-]\d\d:?\d\d)?$", re.IGNORECASE)
# What a spreadsheet writes for a formula that failed, or for a number too wide for its column.
SPREADSHEET_ERROR = re.compile(r"#(N/A|REF!|VALUE!|DIV/0!|NAME\?|NUM!|NULL!|SPILL!|#{2,})")
_EARLIEST_YEAR = 1980
_LATEST_YEAR = 2199


def parse_number(text: str, *, max_places: int, percent: bool = True) -> Decimal:
    """`max_places` settles 1,234: where three decimals are impossible, the comma separates thousands."""
    if "%" in text and not percent:
        raise ValueError(f"“{text}” is a percentage, and this is not. Format the cell as a number.")
    digits = re.sub(r"[\s$%'’]|USD", "", text).replace("−", "-")
    negative = bool(re.fullmatch(r"\(.*\)|-.*|.*-", digits))
    digits = re.sub(r"^\((.*)\)$|^[+-](.*)$|^(.*)-$", r"\1\2\3", digits)
    if max_places > 2 and re.fullmatch(r"\d([.,]\d+)?e(-\d{1,3}|\+?0+)", digits, re.IGNORECASE | re.ASCII):
        # A spreadsheet writes a small rate as 2.32E-04 of its own accord.
        digits = format(Decimal(digits.replace(",", ".")), "f")
    if re.fullmatch(r"[\d.,]+e[+-]?\d+", digits, re.IGNORECASE):
        raise ValueError(f"a spreadsheet shortened “{text}”, and may have lost digits. Write it out in full.")
    if re.fullmatch(r"[1-9]\d{0,2},\d{3}", digits) and max_places >= 3:
        raise ValueError(
            f"“{text}” could be a decimal or thousands. Write it with a decimal point, or with no comma."
        )
    if re.fullmatch(r"[1-9]\d{0,2}(,\d{3})+(\.\d*)?", digits):
        # As in 1,234.50.
        digits = digits.replace(",", "")
    elif re.fullmatch(r"\d*,\d+|[1-9]\d{0,2}(\.\d{3})+,\d+", digits):
        # As in 0,5 or 1.234,50.
        digits = digits.replace(".", "").replace(",", ".")
    elif re.fullmatch(r"[1-9]\d{0,2}\.\d{3}", digits) and max_places < 3:
        raise ValueError(f"“{text}” could be a decimal or thousands. Write it with no separator.")
    if not re.fullmatch(r"\d{1,15}(\.\d{0,20})?|\.\d{1,20}", digits, re.ASCII):
        raise ValueError(f"“{text}” is not a number.")
    number = Decimal(digits)
    if number.scaleb(max_places) % 1:
        if max_places:
            raise ValueError(f"“{text}” has more than {max_places} decimal places.")
        raise ValueError(f"“{text}” is not a whole number.")
    return -number if negative else number


def parse_amount(text: str) -> Decimal:
    """Dollars. Accountants write a credit as -100.00, (100.00), 100.00- or 100.00 CR."""
    unmarked, credit_marks = re.subn(r"(?i)(?<=[\d\s)])CR$", "", text.strip())
    amount = parse_number(unmarked, max_places=2, percent=False)
    return -abs(amount) if credit_marks else amount


def unformatted(code: str) -> str:
    """A code of digits, without what a spreadsheet's number format adds: 4,417.00 is 4417."""
    if formatted := re.fullmatch(r"(\d+|[1-9]\d{0,2}(?:,\d{3})+)(?:\.00?)?", code):
        return formatted[1].replace(",", "")
    return code


def parse_date(text: str) -> date:
    written = " ".join(_TIME_OF_DAY.sub("", text.strip()).split())
    # "Sept. 6th" becomes "Sep 6".
    written = re.sub(r"(?<=[A-Za-z])\.|(?<=\d)(st|nd|rd|th)\b", "", written)
    written = re.sub(r"(?i)\bsept\b", "Sep", written)
    patterns = ["%Y%m%d"] if re.fullmatch(r"\d{8}", written) else DATE_FORMATS
    for pattern in patterns:
        with suppress(ValueError):
            day = datetime.strptime(written, pattern).date()  # noqa: DTZ007
            if _EARLIEST_YEAR <= day.year <= _LATEST_YEAR:
                return day
    raise ValueError(f"“{text}” is not a date that we can be sure of. Write it as 2016-09-30 or 9/30/2016.")
