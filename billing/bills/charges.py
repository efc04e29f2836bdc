"""What one period comes to, with the workings behind it."""

from collections import defaultdict
from dataclasses import dataclass, replace

from billing.bills.assumed_credits import assumed_credit_lines
from billing.bills.basis import basis_of
from billing.bills.data_charges import data_lines, plan_lines
from billing.bills.inputs import Inputs
from billing.bills.rated_inputs import RatedInputs
from billing.flat_rates.inventory import service_lines
from billing.models import BillLine, Kind, Rating
from billing.periods import Period
from billing.rating.basis import Basis, Files, TrunkPath
from billing.rating.groups import UsageGroup, group_usage
from billing.rating.pricing import UsageLine, price_usage
from billing.rating.shares import Share, Sharing, shared_minutes
from billing.rating.stretches import Stretch
from billing.rating.terms import Terms
from billing.rating.transport import MissingSetup, TransportPath, collect_missing_setup
from billing.rating.workings import (
    GroupWorkings,
    PathWorkings,
    SegmentWorkings,
    ShareWorkings,
    StretchFactors,
    Workings,
)
from factors.history import key_of
from factors.terms import FACILITY, Factor
from tariffs.terms import Direction, RatedAs


@dataclass(frozen=True)
class Charges:
    lines: list[BillLine]
    basis: Basis
    workings: Workings
    rated_inputs: RatedInputs

    @property
    def total_cents(self) -> int:
        return sum(line.amount_cents for line in self.lines)

    def as_rating(self, period: Period) -> Rating:
        return Rating(
            period=period.bill_date,
            basis=self.basis.as_json(),
            workings=self.workings.as_json(),
            inputs=self.rated_inputs.as_json(),
        )


def charge_period(inputs: Inputs, period: Period, terms: Terms, files: Files) -> Charges:
    """Every line that a period earns, whether it is being billed or corrected. Raises MissingSetup."""
    measured = inputs.usage(period, files)
    stretches, days = inputs.with_assumed(period, measured)
    groups = group_usage(days, stretches, terms, inputs.history)
    missing: list[str] = []
    with collect_missing_setup(missing):
        usage = price_usage(groups, inputs.tariffs, inputs.network, inputs.routes)
    with collect_missing_setup(missing):
        services = service_lines(inputs.pricer(terms), inputs.inventory, period)
    with collect_missing_setup(missing):
        plans = plan_lines(inputs, period, terms)
    with collect_missing_setup(missing):
        data, data_workings = data_lines(inputs, period, files)
    if missing:
        raise MissingSetup(*missing)

    lines = [_usage_line(inputs, line, period) for line in usage]
    lines += services + plans + data
    lines += assumed_credit_lines(inputs, period, terms, measured)

    ways = sorted({TrunkPath(group.trunk_group, group.end_office, group.direction) for group in groups})
    unsplit = inputs.inventory.unsplit_elements() & {line.element for line in services}
    unsplit |= {line.element for line in plans + data}
    switched = [line for line in services if line.element not in unsplit]
    workings = Workings(
        factors=_factor_workings(inputs, terms, stretches, switched)
        + _trunk_group_factor_workings(inputs, terms, groups),
        groups=[GroupWorkings.of(group) for group in groups],
        paths=_path_workings(inputs, groups),
        minute_rounding=terms.minute_rounding,
        unsplit_elements=sorted(unsplit),
        data=data_workings,
    )
    basis = basis_of(inputs, period, terms, files, ways)
    return Charges(lines, basis, workings, RatedInputs.of(inputs, period, terms, ways))


def _usage_line(inputs: Inputs, line: UsageLine, period: Period) -> BillLine:
    group = line.group
    charge_key = (
        f"usage {inputs.first_clli(group.end_office)} {group.direction} {line.rated_as} {line.element}"
    )
    if line.provider.partner:
        # By its id, since an OCN can be corrected.
        charge_key += f" partner {line.provider.partner.id}"
    return BillLine(
        kind=Kind.USAGE,
        period=period.bill_date,
        charge_key=charge_key,
        first_day=group.stretch.first_day,
        last_day=group.stretch.last_day,
        end_office=group.end_office,
        trunk_group=group.trunk_group,
        direction=group.direction,
        toll_free=group.toll_free,
        rated_as=line.rated_as,
        element=line.element,
        segment=line.segment.name if line.segment else "",
        ocn=line.provider.ocn,
        partner_id=line.provider.partner_id,
        transport_trunk_group=line.portion.trunk_group,
        quantity=shared_minutes(line.quantity, line.portion.fraction),
        multiplier=line.multiplier,
        rate=line.rate.rate,
        rate_source=line.rate.cited(line.tariff),
        working=line.working,
        amount_cents=line.cents,
    )


def _factor_workings(
    inputs: Inputs, terms: Terms, stretches: list[Stretch], services: list[BillLine]
) -> list[StretchFactors]:
    directions: list[str] = list(Direction.values)
    if any(_is_split_by_factors(line) for line in services):
        directions.append(FACILITY)
    rows = []
    for stretch in stretches:
        for direction in directions:
            factors = terms.factors(direction, stretch.first_day, inputs.history)
            rows.append(StretchFactors.of(stretch, factors))
    return rows


def _trunk_group_factor_workings(
    inputs: Inputs, terms: Terms, groups: list[UsageGroup]
) -> list[StretchFactors]:
    rows = {}
    for group in groups:
        if key_of(Factor.PIU, group.direction, group.trunk_group) not in terms.reports:
            continue
        if group.factors != terms.factors(group.direction, group.stretch.first_day, inputs.history):
            row = StretchFactors.of(group.stretch, group.factors, group.trunk_group)
            rows[row.first_day, row.direction, row.trunk_group] = row
    return list(rows.values())


def _is_split_by_factors(line: BillLine) -> bool:
    return line.rated_as == RatedAs.INTERSTATE or line.multiplier not in (None, 1)


def _path_workings(inputs: Inputs, groups: list[UsageGroup]) -> list[PathWorkings]:
    """One for each way, and another each time that it changes. The groups are in order of date."""
    rows: dict[TrunkPath, list[PathWorkings]] = defaultdict(list)
    for group in groups:
        way = TrunkPath(group.trunk_group, group.end_office, group.direction)
        day = group.stretch.first_day
        sharing = inputs.sharing(way, day)
        if sharing is None:
            continue
        row = _path_row(inputs, way, sharing)
        if not rows[way]:
            rows[way].append(row)
        elif replace(rows[way][-1], first_day=None) != row:
            rows[way].append(replace(row, first_day=day))
    paths = []
    for way in sorted(rows):
        paths += rows[way]
    return paths


def _path_row(inputs: Inputs, way: TrunkPath, sharing: Sharing) -> PathWorkings:
    route = sharing.route
    partner = sharing.end_office.partner if sharing.end_office else None
    return PathWorkings(
        trunk_group=way.trunk_group,
        end_office=way.end_office,
        office_name=inputs.network.offices[way.end_office].name,
        direction=way.direction,
        route=route.id,
        transport=route.transport,
        segments=_segment_rows(sharing.path),
        terminations=sharing.path.terminations,
        tandem_switching=sharing.path.tandem_switching,
        meet_point=route.meet_point,
        billed_by_partner=route.billed_by_partner,
        wats_office=route.wats_office or "",
        end_office_partner=partner.name if partner else "",
        shares=[] if sharing.is_plain else [_share_row(share) for share in sharing.shares],
    )


def _share_row(share: Share) -> ShareWorkings:
    partner = share.provider.partner
    return ShareWorkings(
        transport=share.route.transport,
        segments=_segment_rows(share.path),
        terminations=share.path.terminations,
        tandem_switching=share.path.tandem_switching,
        ocn=share.provider.ocn,
        partner_id=share.provider.partner_id,
        partner_name=partner.name if partner else "",
        trunk_group=share.portion.trunk_group,
        numerator=share.portion.fraction.numerator,
        denominator=share.portion.fraction.denominator,
        words=share.portion.words,
        meet_point=share.route.meet_point,
        wats_office=share.route.wats_office or "",
    )


def _segment_rows(path: TransportPath) -> list[SegmentWorkings]:
    return [
        SegmentWorkings(
            segment.name, segment.start, segment.end, segment.miles, segment.percent, segment.owned_ends
        )
        for segment in path.segments
    ]
