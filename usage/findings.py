"""What daily sums cannot show of a file: its longest calls, and examples of the numbers that gave no place."""

from collections import Counter
from dataclasses import asdict, dataclass, field
from datetime import date, datetime
from decimal import Decimal
from typing import TYPE_CHECKING, Any

from common.dates import format_date
from common.numbers import format_count, format_decimal
from usage.stored_calls import KIND

if TYPE_CHECKING:
    from usage.duck import Connection

LONG_HOURS = 12
LONG_TENTHS = LONG_HOURS * 36_000
MOST_LONG_CALLS = 100
MOST_EXAMPLES = 5
# The examples come from the first this many calls, so that the scan can stop early.
CALLS_SAMPLED = 500
_IS_SUMMARY = "(calling IS NULL AND called IS NULL AND starts_with(coalesce(call_id, ''), 'summary|'))"
CALLING = "coalesce(calling::VARCHAR, other_calling, '')"
CALLED = "coalesce(called::VARCHAR, other_called, '')"
# The fields of a NamedCall that a stored call has.
CALL_COLUMNS = f"line, local_start::VARCHAR, tenths, left({CALLING}, 40), left({CALLED}, 40)"
CALL_WIDTH = 5


def format_length(tenths: int) -> str:
    """Such as "45.5 seconds", "3 minutes 20 seconds" or "83 hours 39 minutes"."""
    if tenths < 600:
        seconds = format_decimal(Decimal(tenths).scaleb(-1))
        return "1 second" if tenths == 10 else f"{seconds} seconds"
    hours, minutes, whole_seconds = tenths // 36_000, tenths // 600 % 60, tenths // 10 % 60
    parts = [(hours, "hour"), (minutes, "minute"), (whole_seconds, "second")]
    return " ".join(format_count(count, unit) for count, unit in parts if count)


@dataclass(frozen=True)
class NamedCall:
    line: int
    # In the company's time, as ISO text.
    start: str
    tenths: int
    calling: str
    called: str
    # None unless the call is accepted.
    account: int | None = None

    def __str__(self) -> str:
        numbers = f"from {self.calling or 'no number'} to {self.called or 'no number'}"
        return f"{self.length} {numbers}, on {self.when}"

    @property
    def day(self) -> date:
        return datetime.fromisoformat(self.start).date()

    @property
    def when(self) -> str:
        return f"{format_date(self.day)} at {self.start[11:19]}"

    @property
    def length(self) -> str:
        return format_length(self.tenths)


@dataclass(frozen=True)
class Findings:
    # Whether any row is a summary of minutes. Such a row is not a call, and has no length.
    is_summary: bool = False
    longest_tenths: int = 0
    # The longest of those over LONG_HOURS, longest first.
    long_calls: list[NamedCall] = field(default_factory=list)
    unplaced_examples: list[str] = field(default_factory=list)

    def as_json(self) -> dict[str, Any]:
        return asdict(self)

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> "Findings":
        return cls(**{**stored, "long_calls": [NamedCall(**call) for call in stored["long_calls"]]})


@dataclass(frozen=True)
class Scan:
    findings: Findings = field(default_factory=Findings)
    # The `KIND_COLUMNS` of each call that the findings name, by its line.
    kinds: dict[int, tuple[Any, ...]] = field(default_factory=dict)
    # How many calls are long, and their tenths, by `KIND_COLUMNS`.
    long_sums: dict[tuple[Any, ...], tuple[int, int]] = field(default_factory=dict)


def scan_calls(duck: "Connection", calls: str, *, longest_tenths: int, has_unplaced: bool) -> Scan:
    """Looks again only for what the summing showed to be there."""
    is_summary = bool(duck.execute(f"SELECT 1 FROM ({calls}) WHERE {_IS_SUMMARY} LIMIT 1").fetchall())
    named = []
    long_sums = {}
    if longest_tenths > LONG_TENTHS:
        # Parquet's own statistics let these skip every row group that has no long call.
        long = f"({calls}) WHERE tenths > {LONG_TENTHS} AND NOT {_IS_SUMMARY}"
        named = duck.execute(
            f"SELECT {CALL_COLUMNS}, {KIND} FROM {long} ORDER BY tenths DESC, line LIMIT {MOST_LONG_CALLS}"
        ).fetchall()
        summed = duck.execute(f"SELECT {KIND}, count(*), sum(tenths)::BIGINT FROM {long} GROUP BY ALL")
        long_sums = {row[:-2]: row[-2:] for row in summed.fetchall()}
    findings = Findings(
        is_summary=is_summary,
        longest_tenths=0 if is_summary else longest_tenths,
        long_calls=[NamedCall(*row[:CALL_WIDTH]) for row in named],
        unplaced_examples=_unplaced_examples(duck, calls) if has_unplaced else [],
    )
    return Scan(findings, {row[0]: row[CALL_WIDTH:] for row in named}, long_sums)


def _unplaced_examples(duck: "Connection", calls: str) -> list[str]:
    """The commonest far numbers that gave no place. A toll-free number that was called never has one."""
    query = f"""
        SELECT left(CASE WHEN direction = 'originating' THEN {CALLED} ELSE {CALLING} END, 40) AS far
        FROM ({calls})
        WHERE far_place = '' AND direction <> '' AND NOT (toll_free AND direction = 'originating') AND far <> ''
        LIMIT {CALLS_SAMPLED}"""
    numbers = Counter(number for (number,) in duck.execute(query).fetchall())
    commonest = sorted(numbers, key=lambda number: (-numbers[number], number))
    # A switch's text is printed on a terminal.
    return ["".join(filter(str.isprintable, number)) for number in commonest[:MOST_EXAMPLES]]
