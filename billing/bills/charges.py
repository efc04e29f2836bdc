"""What one period comes to, with the workings behind it and a mark of what went in."""

from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass
from typing import Any

from billing.bills.inputs import Files, Inputs, usage_in
from billing.flat_rates.inventory import service_lines
from billing.models import BillLine, Kind
from billing.periods import Period
from billing.rating.groups import UsageGroup, group_usage
from billing.rating.pricing import UsageLine, price_usage
from billing.rating.stretches import usage_stretches
from billing.rating.terms import Terms
from billing.rating.transport import MissingSetup, TransportPath, collect_missing_setup
from common.digests import digest_of
from factors.terms import FACILITY
from tariffs.rate_book import DatedRate
from tariffs.terms import Direction, RatedAs

# A trunk group, an end office and a direction.
Way = Sequence[str]


@dataclass(frozen=True)
class Charges:
    lines: list[BillLine]
    basis: dict[str, Any]
    workings: dict[str, Any]

    @property
    def total_cents(self) -> int:
        return sum(line.amount_cents for line in self.lines)


def charge_period(inputs: Inputs, period: Period, terms: Terms, files: Files) -> Charges:
    """Raises Gap if setup is missing. Nothing is saved."""
    stretches = usage_stretches(period, inputs.tariffs, inputs.history)
    groups = group_usage(usage_in(inputs.account, period, files), stretches, terms, inputs.history)
    gaps: list[str] = []
    with collect_missing_setup(gaps):
        usage = price_usage(groups, inputs.tariffs, inputs.network, inputs.routes)
    with collect_missing_setup(gaps):
        services = service_lines(inputs.pricer(terms), inputs.inventory, period)
    if gaps:
        raise MissingSetup(*gaps)
    splits_facilities = any(
        line.rated_as == RatedAs.INTERSTATE or line.multiplier not in (None, 1) for line in services
    )
    ways = sorted({(group.trunk_group, group.end_office, group.direction) for group in groups})
    workings = {
        "factors": [
            {**asdict(stretch), **asdict(terms.factors(direction, stretch.first_day, inputs.history))}
            for stretch in stretches
            for direction in [*Direction.values, *[FACILITY] * splits_facilities]
        ],
        "groups": [_group_workings(group) for group in groups],
        "paths": [_path_workings(inputs, way, path) for way in ways if (path := _path(inputs, way))],
    }
    return Charges(
        [*(_bill_line(line, period) for line in usage), *services],
        basis_of(inputs, period, terms, files, ways),
        workings,
    )


def basis_of(
    inputs: Inputs, period: Period, terms: Terms, files: Files, ways: Iterable[Way]
) -> dict[str, Any]:
    """Everything that can change a billed period, in a form that survives being stored as JSON."""
    books = (inputs.tariffs.intrastate, inputs.tariffs.interstate)
    rates = [
        [_priced(rate) for rate in book.usage_rates() if rate.effective <= period.bill_date] for book in books
    ]
    ways = [list(way) for way in ways]
    return {
        "first_day": period.first_day.isoformat(),
        "files": files,
        "rates": digest_of(rates),
        "ways": ways,
        "routes": routes_digest(inputs, ways),
        "services": _services_mark(inputs, period, terms),
        "rulings": {
            str(span.ruling.id): min(span.last_day, period.bill_date).isoformat()
            for span in inputs.history.spans
            if span.ruling.first_day <= period.bill_date and period.first_day <= span.last_day
        },
    }


def routes_digest(inputs: Inputs, ways: Iterable[Way]) -> str:
    return digest_of([_charged(_path(inputs, way)) for way in ways])


def _services_mark(inputs: Inputs, period: Period, terms: Terms) -> str:
    """Circuits are few, so pricing them is the surest way to see whether anything about them changed."""
    try:
        return digest_of(
            [
                (line.charge_key, line.amount_cents)
                for line in service_lines(inputs.pricer(terms), inputs.inventory, period)
            ]
        )
    except MissingSetup:
        return "gap"


def _priced(rate: DatedRate) -> tuple[object, ...]:
    return rate.element, rate.direction, rate.traffic, rate.effective, rate.rate


def _path(inputs: Inputs, way: Way) -> TransportPath | None:
    trunk_group, end_office, direction = way
    try:
        return inputs.network.path(inputs.routes[trunk_group], end_office, direction)
    except (MissingSetup, KeyError):
        return None


def _charged(path: TransportPath | None) -> object:
    """A path without its offices' names, which change no charge."""
    if path is None:
        return None
    return (
        [(s.miles, s.percent) for s in path.segments],
        path.terminations,
        path.tandem_switching,
        path.common_line,
    )


def _group_workings(group: UsageGroup) -> dict[str, Any]:
    return {
        **asdict(group.stretch),
        "end_office": group.end_office,
        "trunk_group": group.trunk_group,
        "direction": group.direction,
        "toll_free": group.toll_free,
        "sums": [vars(kind) for kind in group.sums],
        "minutes": group.minutes,
    }


def _path_workings(inputs: Inputs, way: Way, path: TransportPath) -> dict[str, Any]:
    trunk_group, end_office, direction = way
    return {
        "trunk_group": trunk_group,
        "end_office": end_office,
        "office_name": inputs.network.offices[end_office].name,
        "direction": direction,
        "route": inputs.routes[trunk_group].id,
        "transport": inputs.routes[trunk_group].transport,
        "segments": [
            {**vars(segment), "name": segment.name, "start": vars(segment.start), "end": vars(segment.end)}
            for segment in path.segments
        ],
        "terminations": path.terminations,
        "tandem_switching": path.tandem_switching,
    }


def _bill_line(line: UsageLine, period: Period) -> BillLine:
    group = line.group
    return BillLine(
        kind=Kind.USAGE,
        period=period.bill_date,
        charge_key=f"usage {group.end_office} {group.direction} {line.rated_as} {line.element}",
        first_day=group.stretch.first_day,
        last_day=group.stretch.last_day,
        end_office=group.end_office,
        trunk_group=group.trunk_group,
        direction=group.direction,
        toll_free=group.toll_free,
        rated_as=line.rated_as,
        element=line.element,
        segment=line.segment.name if line.segment else "",
        quantity=line.quantity,
        multiplier=line.multiplier,
        rate=line.rate.rate,
        rate_source=line.rate.cited(line.tariff),
        amount_cents=line.cents,
    )
