"""A bill arranged for reading. The page and the PDF show the same arrangement."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from itertools import groupby
from typing import Any

from billing.models import Bill, BillLine, Kind, Rating
from customers.models import Route
from factors.terms import DIRECTIONS
from tariffs.terms import Direction, RatedAs

SECTIONS = {
    Kind.USAGE: "Usage",
    Kind.MONTHLY: "Monthly charges",
    Kind.ONE_TIME: "One-time charges",
    Kind.ADJUSTMENT: "Corrections",
    Kind.CREDIT: "Credits",
    Kind.LATE: "Late charges",
}


SUMMARY = {
    "Adjustments and credits": (Kind.ADJUSTMENT, Kind.CREDIT),
    "Late charges": (Kind.LATE,),
    "New charges": (Kind.USAGE, Kind.MONTHLY, Kind.ONE_TIME),
}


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
class OfficeDetail(LineGroup):
    name: str
    routes: list[dict[str, Any]]

    @property
    def groups(self) -> list[LineGroup]:
        def heading(line: BillLine) -> tuple[object, ...]:
            return line.first_day, line.trunk_group, line.direction, line.toll_free, line.rated_as

        return [LineGroup(list(lines)) for _, lines in groupby(self.lines, heading)]


@dataclass(frozen=True)
class Correction(LineGroup):
    cause: str


@dataclass(frozen=True)
class JurisdictionRow:
    name: str
    originating_minutes: Decimal
    terminating_minutes: Decimal
    cents: int

    @property
    def minutes(self) -> Decimal:
        return self.originating_minutes + self.terminating_minutes


@dataclass(frozen=True)
class Invoice:
    bill: Bill
    lines: Sequence[BillLine]
    ratings: Sequence[Rating]

    @classmethod
    def of(cls, bill: Bill) -> "Invoice":
        return cls(bill, list(bill.lines.all()), list(bill.ratings.all()))

    @cached_property
    def workings(self) -> dict[str, Any]:
        return next(rating.workings for rating in self.ratings if rating.period == self.bill.bill_date)

    @cached_property
    def corrections(self) -> list[Correction]:
        causes = {rating.period: rating.cause for rating in self.ratings}
        by_period = groupby(self.of_kind(Kind.ADJUSTMENT).lines, lambda line: line.period)
        return [Correction(list(lines), causes[period]) for period, lines in by_period]

    @cached_property
    def other_sections(self) -> list[tuple[str, LineGroup]]:
        sections = (
            (SECTIONS[kind], self.of_kind(kind))
            for kind in SECTIONS
            if kind not in (Kind.USAGE, Kind.ADJUSTMENT)
        )
        return [(title, section) for title, section in sections if section.lines]

    @cached_property
    def summary(self) -> list[tuple[str, int, list[tuple[str, int]]]]:
        """The headings between payments and amount due, each with its parts if it has several."""
        rows = []
        for title, kinds in SUMMARY.items():
            parts = [(SECTIONS[kind], lines.cents) for kind in kinds if (lines := self.of_kind(kind)).lines]
            rows.append((title, self.of_kind(*kinds).cents, parts if len(parts) > 1 else []))
        return rows

    def of_kind(self, *kinds: str) -> LineGroup:
        return LineGroup([line for line in self.lines if line.kind in kinds])

    @cached_property
    def usage(self) -> LineGroup:
        return self.of_kind(Kind.USAGE)

    @cached_property
    def jurisdictions(self) -> list[JurisdictionRow]:
        """One row for each class, and a last row for their total."""
        minutes: dict[tuple[str, str], Decimal] = defaultdict(Decimal)
        for group in self.workings["groups"]:
            for rated_as, quantity in group["minutes"].items():
                for name in (rated_as, ""):
                    minutes[name, group["direction"]] += Decimal(quantity)
        return [
            JurisdictionRow(
                name,
                minutes[rated_as, Direction.ORIGINATING.value],
                minutes[rated_as, Direction.TERMINATING.value],
                sum(line.amount_cents for line in self.usage.lines if rated_as in ("", line.rated_as)),
            )
            for rated_as, name in [*RatedAs.choices, ("", "All usage")]
        ]

    @cached_property
    def factors(self) -> list[dict[str, Any]]:
        """Each direction's factors, with stretches joined where only a rate changed between them."""
        rows: list[dict[str, Any]] = []
        for row in sorted(
            self.workings["factors"], key=lambda row: list(dict(DIRECTIONS)).index(row["direction"])
        ):
            if rows and all(rows[-1][name] == row[name] for name in ("direction", "piu", "pvuc", "pvut")):
                rows[-1]["last_day"] = row["last_day"]
            else:
                rows.append(dict(row))
        for row in rows:
            row["part_of_period"] = sum(other["direction"] == row["direction"] for other in rows) > 1
        return rows

    @cached_property
    def offices(self) -> list[OfficeDetail]:
        by_office = sorted(self.usage.lines, key=lambda line: line.end_office)
        return [
            self._office(clli, list(lines))
            for clli, lines in groupby(by_office, lambda line: line.end_office)
        ]

    @cached_property
    def has_stretches(self) -> bool:
        return (
            len(
                {row["first_day"] for row in self.workings["factors"] if row["direction"] in Direction.values}
            )
            > 1
        )

    @cached_property
    def is_meet_point(self) -> bool:
        return any(
            segment["owned_ends"] < 2 for path in self.workings["paths"] for segment in path["segments"]
        )

    @cached_property
    def rate_sources(self) -> list[str]:
        return sorted({line.rate_source for line in self.lines if line.rate_source})

    def _office(self, clli: str, lines: list[BillLine]) -> OfficeDetail:
        paths = [path for path in self.workings["paths"] if path["end_office"] == clli]
        # Only Feature Group A differs by direction, and there the terminating path is the one with miles.
        routes = {
            path["trunk_group"]: {**path, "kind": Route.Transport(path["transport"]).label} for path in paths
        }
        return OfficeDetail(lines, paths[0]["office_name"] if paths else "", list(routes.values()))
