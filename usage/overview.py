"""Does this file look right? The figures and warnings that the command and the file's page both show."""

from collections import Counter
from dataclasses import dataclass, field, replace

from django.db.models import Count, Max, Min, Q, QuerySet, Sum

from common.dates import format_date
from common.numbers import format_count
from tariffs.terms import Direction, Jurisdiction
from usage.comparison import UNSETTLED, doubts_about_share
from usage.duck import connect, fetch_count, literals
from usage.findings import Findings, NamedCall, format_length, scan_calls
from usage.models import DailyUsage, Import, Tally
from usage.stored_calls import KIND_COLUMNS
from usage.tally_calls import calls_in

DAY_FIRST = "Every date could also be read day first. They were read month first, so check the days covered."
_NOT_YET_KNOWN = "waiting on setup"
ALL_SKIPPED = (
    "None of its rows is an answered access call. If some are, check the switch's map and trunk patterns."
)


@dataclass(frozen=True)
class Overview:
    """Of the calls that the file added. Duplicates, and dismissed or excluded calls, are left out."""

    facts: list[tuple[str, str]] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)
    # The longest of the `long_count` calls.
    long_calls: list[NamedCall] = field(default_factory=list)
    long_count: int = 0


def overview_of(source: Import, only: Q | None = None) -> Overview:
    """`only` narrows it to the calls at some offices, for staff who may not see the whole file."""
    tally = source.tally
    assert tally
    sums = tally.sums.all() if only is None else tally.sums.filter(only)
    doubts = list(source.doubts or []) if only is None else doubts_about_share(source, only)
    if tally.reading.could_be_day_first:
        doubts.append(DAY_FIRST)
    days = sums.aggregate(first=Min("day"), last=Max("day"), count=Count("day", distinct=True))
    if not days["count"]:
        if tally.reading.skipped and not tally.reading.parts.exists():
            doubts.append(ALL_SKIPPED)
        return Overview(doubts=doubts)
    if tally.findings and only is None:
        findings, long_count = Findings.from_json(tally.findings), 0
    else:
        findings, long_count = _look_now(tally, None if only is None else sums)

    directions: Counter[str] = Counter()
    jurisdictions: Counter[str] = Counter()
    calls = all_tenths = unplaced = toll_free_calls = 0
    groups = sums.values_list("direction", "jurisdiction", "toll_free", "hold")
    for direction, jurisdiction, toll_free, hold, rows, tenths, long_calls in groups.annotate(
        Sum("rows"), Sum("tenths"), Sum("long_calls")
    ):
        calls += int(rows)
        all_tenths += int(tenths)
        long_count += int(long_calls)
        weight = int(tenths if findings.is_summary else rows)
        directions[direction or _NOT_YET_KNOWN] += weight
        is_unknown = bool(direction) and jurisdiction == Jurisdiction.UNKNOWN
        jurisdictions[_NOT_YET_KNOWN if hold in UNSETTLED and not is_unknown else jurisdiction] += weight
        if is_unknown and toll_free and direction == Direction.ORIGINATING:
            toll_free_calls += int(rows)
        elif is_unknown:
            unplaced += int(rows)

    covered = format_date(days["first"])
    if days["count"] > 1:
        covered += f" to {format_date(days['last'])}, with calls on {days['count']:,} days"
    facts = [("Days covered", covered)]
    if not findings.is_summary:
        facts.append(("Average call", format_length(round(all_tenths / calls))))
    if findings.longest_tenths:
        facts.append(("Longest call", format_length(findings.longest_tenths)))
    if tally.reading.has_data_calls:
        facts.append(("Data calls", _data_calls(sums.exclude(circuit=""))))
        if not sums.filter(circuit="").exists():
            return Overview(facts, doubts, findings.long_calls, long_count)
    unit = "Minutes" if findings.is_summary else "Calls"
    facts.append((f"{unit} by direction", _shares(directions)))
    facts.append((f"{unit} by jurisdiction", _shares(jurisdictions)))
    if not findings.is_summary:
        facts.append(("Numbers not placed", _unplaced(unplaced, toll_free_calls, findings.unplaced_examples)))
    return Overview(facts, doubts, findings.long_calls, long_count)


def _data_calls(sums: QuerySet[DailyUsage]) -> str:
    totals = sums.aggregate(
        count=Sum("rows", default=0), circuits=Count("circuit", distinct=True), sent=Sum("packets", default=0)
    )
    words = f"{int(totals['count']):,} on {format_count(totals['circuits'], 'circuit')}"
    return f"{words}, with {format_count(int(totals['sent']), 'packet')}" if totals["sent"] else words


def _look_now(tally: Tally, share: QuerySet[DailyUsage] | None) -> tuple[Findings, int]:
    """For a share, or a file of release 1.0, which kept no findings. Also returns how many long calls the sums lack."""
    try:
        with connect("calls.sql") as duck:
            calls = calls_in(duck, tally)
            if share is not None:
                places = share.values_list("day", "end_office", "circuit").distinct()
                wanted = literals([f"{day} {clli} {circuit}" for day, clli, circuit in places])
                place = "concat(day, ' ', end_office, ' ', circuit)"
                calls = f"FROM ({calls}) WHERE {place} IN (SELECT unnest({wanted}))"
            longest = fetch_count(duck, f"SELECT max(tenths) FROM ({calls})")
            scan = scan_calls(duck, calls, longest_tenths=longest, has_unplaced=True)
    except OSError:
        return Findings(), 0  # The sums still show the rest, and `verify` reports a lost file.
    accepted = {row[:-1]: row[-1] for row in tally.sums.filter(hold="").values_list(*KIND_COLUMNS, "account")}
    named = [replace(call, account=accepted.get(scan.kinds[call.line])) for call in scan.findings.long_calls]
    uncounted = 0 if tally.findings else sum(count for count, _ in scan.long_sums.values())
    return replace(scan.findings, long_calls=named), uncounted


def _shares(weights: Counter[str]) -> str:
    total = weights.total()
    shares = []
    for name, weight in sorted(weights.items()):
        percent = f"{100 * weight / total:.1f}".removesuffix(".0")
        shares.append(f"{'under 0.1' if percent == '0' else percent}% {name}")
    return ", ".join(shares)


def _unplaced(calls: int, toll_free_calls: int, examples: list[str]) -> str:
    words = format_count(calls, "call") if calls else "None"
    if examples:
        words += f", such as {', '.join(f'“{number}”' for number in examples)}"
    elif calls:
        words += ", with no number"
    if toll_free_calls:
        words += f", besides {format_count(toll_free_calls, 'call')} to toll-free numbers"
    return words
