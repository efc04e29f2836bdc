"""Compares a file with earlier ones, to catch a wrong unit, swapped directions or numbers that are misread."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import astuple, dataclass
from math import sqrt

from django.db.models import Max, Q, QuerySet, Sum

from tariffs.terms import Direction, Jurisdiction
from usage.findings import LONG_HOURS, LONG_TENTHS, format_length
from usage.models import Hold, Import, Tally

# Fewer calls than this say nothing. Small earlier files are pooled until they have as many.
FEWEST_CALLS = 20
SAMPLES_COMPARED = 5
MOST_FILES_SEARCHED = 60
# The least wrong unit is tenfold. This leaves room for a quiet day's calls to be shorter.
FAR_TIMES = 4
FAR_SHARE = 0.3
# Enough for a share that crosses a half, and for a rise in unknown jurisdiction.
TELLING_SHARE = 0.15
STANDARD_ERRORS = 3
# These calls have no direction or jurisdiction until the setup is fixed.
UNSETTLED = (Hold.NO_TRUNK_PATTERN, Hold.NO_OFFICE)


@dataclass(frozen=True)
class _Sample:
    calls: int = 0
    tenths: int = 0
    long_calls: int = 0
    long_tenths: int = 0
    originating: int = 0
    intrastate: int = 0
    unknown: int = 0

    def __add__(self, other: "_Sample") -> "_Sample":
        return _Sample(*map(sum, zip(astuple(self), astuple(other), strict=True)))

    @property
    def ordinary(self) -> tuple[int, int]:
        """Calls and tenths. A few hung calls have warnings of their own, which only their accounts get."""
        if self.long_calls * 4 > self.calls:
            return self.calls, self.tenths
        return self.calls - self.long_calls, self.tenths - self.long_tenths

    @property
    def average(self) -> float:
        calls, tenths = self.ordinary
        return tenths / calls


def doubts_about_share(source: Import, only: Q) -> list[str]:
    """As `doubts_about`, from one company's calls alone. A file of release 1.0 has none."""
    return [] if source.doubts is None else doubts_about(source, only)


def doubts_about(source: Import, only: Q | None = None) -> list[str]:
    """How the file is far from the earlier ones of its switch or, if it has none, of its offices."""
    assert source.tally
    sample = _sample_of(source.tally, only=only)
    if sample.calls < FEWEST_CALLS:
        return []
    earlier = _earlier_samples(source, only)
    if not earlier:
        return []
    basis = "in the switch's earlier files" if source.switch_id else "in earlier files of the same offices"
    longest = source.tally.findings["longest_tenths"] if source.tally.findings else 0
    if only is not None:
        # The file's longest call may be another company's.
        longest = min(longest, source.tally.sums.filter(only).aggregate(most=Max("tenths"))["most"])
    return [*_far_length(sample, longest, earlier, basis), *_far_shares(sample, earlier, basis)]


def compare_later_files(withdrawn: Import) -> None:
    """A file that looked wrong beside a withdrawn one may be right, and the reverse."""
    assert withdrawn.tally
    later = _imported().filter(rank__gt=withdrawn.rank, doubts__isnull=False)
    alike = Q(switch=None) & _at_offices_of(withdrawn.tally)
    if withdrawn.switch_id:
        alike |= Q(switch=withdrawn.switch_id)
    for source in later.filter(alike).order_by("rank")[:MOST_FILES_SEARCHED]:
        source.doubts = doubts_about(source)
        source.save(update_fields=["doubts"])


def _imported() -> QuerySet[Import]:
    return Import.objects.filter(state=Import.State.IMPORTED).select_related("tally")


def _offices_of(tally: Tally) -> list[str]:
    return [clli for clli, facts in tally.offices.items() if facts]


def _at_offices_of(tally: Tally) -> Q:
    offices = _offices_of(tally)
    return Q(tally__offices__has_any_keys=offices) if offices else Q(pk__in=[])


def _sample_of(tally: Tally, offices: Sequence[str] = (), only: Q | None = None) -> _Sample:
    """Empty for a summary, whose rows are not calls."""
    if tally.findings and tally.findings["is_summary"]:
        return _Sample()
    sums = tally.sums.filter(circuit="").exclude(hold__in=UNSETTLED)
    if only is not None:
        sums = sums.filter(only)
    if offices:
        sums = sums.filter(end_office__in=offices)
    totals = sums.aggregate(
        stated_calls=Sum("calls", default=0),
        all_rows=Sum("rows", default=0),
        all_tenths=Sum("tenths", default=0),
        all_long_calls=Sum("long_calls", default=0),
        all_long_tenths=Sum("long_tenths", default=0),
        originating=Sum("rows", default=0, filter=Q(direction=Direction.ORIGINATING)),
        intrastate=Sum("rows", default=0, filter=Q(jurisdiction=Jurisdiction.INTRASTATE)),
        unknown=Sum("rows", default=0, filter=Q(jurisdiction=Jurisdiction.UNKNOWN)),
    )
    stated_calls, *figures = map(int, totals.values())
    sample = _Sample(*figures)
    # This is all that marks a summary that release 1.0 stored.
    return sample if stated_calls == sample.calls else _Sample()


def _earlier_samples(source: Import, only: Q | None) -> list[_Sample]:
    """Newest first."""
    assert source.tally
    files = _imported().filter(
        Q(tally__accepted__gt=0) | Q(tally__held__gt=0) | Q(tally__billed_elsewhere__gt=0)
    )
    offices = []
    if source.switch_id:
        files = files.filter(switch=source.switch_id)
    else:
        files = files.filter(_at_offices_of(source.tally))
        offices = _offices_of(source.tally)
    samples = []
    pool = _Sample()
    for earlier in files.filter(rank__lt=source.rank).order_by("-rank")[:MOST_FILES_SEARCHED]:
        assert earlier.tally
        sample = _sample_of(earlier.tally, offices, only)
        if sample.calls >= FEWEST_CALLS:
            samples.append(sample)
        elif (pool := pool + sample).calls >= FEWEST_CALLS:
            samples.append(pool)
            pool = _Sample()
        if len(samples) == SAMPLES_COMPARED:
            break
    return samples


def _usual(earlier: list[_Sample], figure: Callable[[_Sample], float]) -> _Sample:
    """The median, so that one wrong file does not make the next look wrong. The oldest breaks a tie."""
    voters = earlier if len(earlier) % 2 else [*earlier, earlier[-1]]
    return sorted(voters, key=figure)[len(voters) // 2]


def _far_length(sample: _Sample, longest: int, earlier: list[_Sample], basis: str) -> Iterator[str]:
    usual = _usual(earlier, lambda other: other.average).average
    calls, tenths = sample.ordinary
    # One conference call must not be enough.
    without_longest = (tenths - longest) / (calls - 1) if longest <= LONG_TENTHS else sample.average
    if without_longest >= usual * FAR_TIMES or sample.average * FAR_TIMES <= usual:
        subject = "The" if calls == sample.calls else f"Apart from calls over {LONG_HOURS} hours, the"
        yield (
            f"{subject} average call is {format_length(round(sample.average))}, against "
            f"{format_length(round(usual))} {basis}. Check the unit of its durations."
        )


def _far_shares(sample: _Sample, earlier: list[_Sample], basis: str) -> Iterator[str]:
    def share(of: _Sample, name: str) -> float:
        count: int = getattr(of, name)
        return count / of.calls

    def shift(name: str) -> tuple[float, float]:
        """The usual share, and this file's difference from it. That is zero if chance could explain it."""
        usual = _usual(earlier, lambda other: share(other, name))
        pooled = share(sample + usual, name)
        error = sqrt(pooled * (1 - pooled) * (1 / sample.calls + 1 / usual.calls))
        change = share(sample, name) - share(usual, name)
        return share(usual, name), change if abs(change) > STANDARD_ERRORS * error else 0

    def words(name: str, what: str, usual: float) -> str:
        return f"{share(sample, name):.0%} of its calls are {what}, against {usual:.0%} {basis}."

    usual, change = shift("originating")
    crosses_half = (usual - 0.5) * (usual + change - 0.5) < 0
    # Some switches write a file for each direction.
    alike = [abs(share(other, "originating") - usual - change) < TELLING_SHARE / 2 for other in earlier]
    if abs(change) >= (TELLING_SHARE if crosses_half else FAR_SHARE) and sum(alike) < 2:
        yield f"{words('originating', 'originating', usual)} Check that its directions are not swapped."
    usual, change = shift("unknown")
    if change >= TELLING_SHARE:
        yield f"{words('unknown', 'of unknown jurisdiction', usual)} Check the numbers that could not be placed."
    elif change > -TELLING_SHARE:
        usual, change = shift("intrastate")
        if abs(change) >= FAR_SHARE:
            yield f"{words('intrastate', 'intrastate', usual)} Check its calling and called numbers."
