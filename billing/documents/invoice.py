"""A bill arranged for reading. The page and the PDF show the same arrangement."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from functools import cached_property
from itertools import groupby
from operator import attrgetter
from typing import NamedTuple

from billing.documents.particulars import Particulars
from billing.models import LINE_KINDS, Bill, BillLine, Rating
from billing.models.due_parts import DuePart
from billing.models.line_kinds import LineLayout, SummaryRow
from billing.rating.terms import Terms
from billing.rating.workings import (
    GroupWorkings,
    PathWorkings,
    StretchFactors,
    Workings,
    path_of,
    transport_in_words,
)
from common.dates import format_date
from customers.models import Route
from factors.terms import DIRECTIONS
from tariffs.terms import Direction, RatedAs

# With more correction lines than this, the page shows each group's total and folds its lines away.
MOST_CORRECTIONS_OPEN = 30


@dataclass(frozen=True)
class LineGroup:
    lines: list[BillLine]

    @property
    def cents(self) -> int:
        return sum(line.amount_cents for line in self.lines)

    @property
    def first(self) -> BillLine:
        return self.lines[0]


@dataclass(frozen=True)
class OfficeRoute(PathWorkings):
    @property
    def kind(self) -> str:
        return transport_in_words(self.transport)

    @property
    def method(self) -> str:
        return Route.MeetPoint(self.meet_point).label


@dataclass(frozen=True)
class OfficeDetail(LineGroup):
    name: str
    routes: list[OfficeRoute]

    @property
    def groups(self) -> list[LineGroup]:
        heading = attrgetter("first_day", "trunk_group", "direction", "toll_free", "rated_as")
        return [LineGroup(list(lines)) for _, lines in groupby(self.lines, heading)]


@dataclass(frozen=True)
class Correction(LineGroup):
    cause: str

    @property
    def title(self) -> str:
        title = f"Correction to the bill of {format_date(self.first.period)}"
        if self.first.cause:
            title += f": {self.first.get_cause_display().lower()}"
        return title


@dataclass(frozen=True)
class FactorRow(StretchFactors):
    part_of_period: bool


@dataclass(frozen=True)
class JurisdictionRow:
    name: str
    originating_minutes: Decimal
    terminating_minutes: Decimal
    cents: int

    @property
    def minutes(self) -> Decimal:
        return self.originating_minutes + self.terminating_minutes


class CompanyTotal(NamedTuple):
    ocn: str
    name: str
    cents: int


class SummaryTotal(NamedTuple):
    title: str
    cents: int
    # The heading and cents of each section in it, if it has several.
    parts: list[tuple[str, int]]


@dataclass(frozen=True)
class Invoice:
    bill: Bill
    lines: Sequence[BillLine]
    ratings: Sequence[Rating]

    @classmethod
    def of(cls, bill: Bill) -> "Invoice":
        return cls(bill, list(bill.lines.all()), list(bill.ratings.all()))

    @cached_property
    def particulars(self) -> Particulars:
        return Particulars.from_json(self.bill.particulars)

    @cached_property
    def terms(self) -> Terms:
        return Terms.from_json(self.bill.terms)

    @cached_property
    def workings(self) -> Workings:
        rating = next(rating for rating in self.ratings if rating.period == self.bill.bill_date)
        return Workings.from_json(rating.workings)

    @cached_property
    def due_parts(self) -> list[DuePart]:
        return [DuePart.from_json(stored) for stored in self.bill.due_parts]

    @cached_property
    def past_due_cents(self) -> int:
        return sum(part.cents - part.disputed_cents for part in self.due_parts if part.is_past_due)

    def of_kind(self, *kinds: str) -> LineGroup:
        return LineGroup([line for line in self.lines if line.kind in kinds])

    @cached_property
    def usage(self) -> LineGroup:
        return self.of_kind(*_kinds_shown(LineLayout.BY_END_OFFICE))

    @cached_property
    def offices(self) -> list[OfficeDetail]:
        end_office = attrgetter("end_office")
        by_office = groupby(sorted(self.usage.lines, key=end_office), end_office)
        return [self._office(clli, list(lines)) for clli, lines in by_office]

    @cached_property
    def corrections(self) -> list[Correction]:
        """One for each corrected bill and cause, with that cause in words."""
        corrections = self.of_kind(*_kinds_shown(LineLayout.BY_PERIOD))
        groups = groupby(corrections.lines, attrgetter("period", "description"))
        return [Correction(list(lines), description.partition(": ")[2]) for (_, description), lines in groups]

    @cached_property
    def corrections_by_cause(self) -> list[Correction]:
        corrections = self.of_kind(*_kinds_shown(LineLayout.BY_PERIOD))
        return _by_cause(corrections.lines)

    @cached_property
    def has_many_corrections(self) -> bool:
        return sum(len(correction.lines) for correction in self.corrections) > MOST_CORRECTIONS_OPEN

    @property
    def corrections_cents(self) -> int:
        return sum(correction.cents for correction in self.corrections)

    @cached_property
    def other_sections(self) -> list[tuple[str, LineGroup]]:
        sections = []
        for code in _kinds_shown(LineLayout.LIST):
            section = self.of_kind(code)
            if section.lines:
                sections.append((LINE_KINDS[code].heading, section))
        return sections

    @property
    def sections_cents(self) -> int:
        """What the sections that are shown add up to."""
        listed = [section for _, section in self.other_sections]
        return sum(section.cents for section in [*self.offices, *self.corrections, *listed])

    @cached_property
    def summary(self) -> list[SummaryTotal]:
        totals = []
        for row in SummaryRow:
            parts = []
            for code, kind in LINE_KINDS.items():
                section = self.of_kind(code)
                if kind.summary_row == row and section.lines:
                    parts.append((kind.heading, section.cents))
            cents = sum(part_cents for _, part_cents in parts)
            totals.append(SummaryTotal(row.value, cents, parts if len(parts) > 1 else []))
        return totals

    @cached_property
    def jurisdictions(self) -> list[JurisdictionRow]:
        """One row for each jurisdiction, and a last row for their total."""
        rows = [self._jurisdiction(name, [rated_as]) for rated_as, name in RatedAs.choices]
        return [*rows, self._jurisdiction("All usage", RatedAs.values)]

    @cached_property
    def factors(self) -> list[FactorRow]:
        """Each direction's factors, with stretches joined where they share the same ones."""
        directions = [direction for direction, _ in DIRECTIONS]
        figures = attrgetter("trunk_group", "direction", "piu", "pvuc", "pvut", "wats")
        joined: list[StretchFactors] = []
        for row in sorted(
            self.workings.factors, key=lambda row: (row.trunk_group, directions.index(row.direction))
        ):
            if joined and figures(joined[-1]) == figures(row):
                joined[-1] = replace(joined[-1], last_day=row.last_day)
            else:
                joined.append(row)
        return factor_rows(joined)

    @cached_property
    def assumed_groups(self) -> list[GroupWorkings]:
        return [group for group in self.workings.groups if any(calls.assumed for calls in group.sums)]

    @cached_property
    def has_stretches(self) -> bool:
        return len({row.first_day for row in self.workings.factors}) > 1

    @cached_property
    def is_meet_point(self) -> bool:
        return any(path.is_meet_point for path in self.workings.paths)

    @cached_property
    def usage_by_company(self) -> list[CompanyTotal]:
        """Empty unless a partner has a share. The company that sent the bill comes first."""
        if not any(line.partner_id for line in self.usage.lines):
            return []
        cents = Counter({(self.particulars.ocn, self.particulars.company): 0})
        for line in self.usage.lines:
            company = (self.particulars.ocn, self.particulars.company)
            if line.partner_id:
                company = (line.ocn, path_of(self.workings, line).partner_name(line))
            cents[company] += line.amount_cents
        return [CompanyTotal(ocn, name, total) for (ocn, name), total in cents.items()]

    @cached_property
    def rate_sources(self) -> list[str]:
        return sorted({line.rate_source for line in self.lines if line.rate_source})

    def _jurisdiction(self, name: str, rated_as: list[str]) -> JurisdictionRow:
        minutes: dict[str, Decimal] = defaultdict(Decimal)
        for group in self.workings.groups:
            minutes[group.direction] += sum(group.minutes[jurisdiction] for jurisdiction in rated_as)
        cents = sum(line.amount_cents for line in self.usage.lines if line.rated_as in rated_as)
        return JurisdictionRow(name, minutes[Direction.ORIGINATING], minutes[Direction.TERMINATING], cents)

    def _office(self, clli: str, lines: list[BillLine]) -> OfficeDetail:
        paths = [path for path in self.workings.paths if path.end_office == clli]
        # Only Feature Group A differs by direction, and there the terminating path is the one with miles.
        routes = {(path.trunk_group, path.first_day or date.min): OfficeRoute(**vars(path)) for path in paths}
        return OfficeDetail(
            lines, paths[0].office_name if paths else "", [routes[key] for key in sorted(routes)]
        )


def _by_cause(lines: list[BillLine]) -> list[Correction]:
    groups = []
    for cause, label in BillLine.Cause.choices:
        of_cause = [line for line in lines if line.cause == cause]
        if of_cause:
            groups.append(Correction(of_cause, label))
    return groups


def factor_rows(factors: list[StretchFactors]) -> list[FactorRow]:
    row_counts = Counter(row.direction for row in factors if not row.trunk_group)
    return [FactorRow(**vars(row), part_of_period=row_counts[row.direction] > 1) for row in factors]


def _kinds_shown(layout: LineLayout) -> list[str]:
    return [code for code, kind in LINE_KINDS.items() if kind.layout == layout]
