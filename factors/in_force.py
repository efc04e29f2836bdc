"""The factors of one direction, as a bill applies them."""

from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal

from factors.history import Figure, key_of
from factors.pvu import pvu_percent, pvu_working
from factors.terms import FACILITY, Factor
from tariffs.terms import Direction, PvuMethod

NOT_REPORTED = Figure(None, "not reported")
DEFAULT_SOURCE = "the company's default"


@dataclass(frozen=True)
class Factors:
    direction: str
    piu: Figure
    pvuc: Figure
    pvut: Figure
    # Empty where there is no VoIP split.
    method: str
    pvu: Decimal
    pvu_working: str
    wats: Figure = NOT_REPORTED

    @property
    def wats_share(self) -> Decimal:
        return Decimal(self.wats.percent or 0) / 100

    @property
    def interstate_share(self) -> Decimal:
        return Decimal(self.piu.percent or 0) / 100

    @property
    def voip_share(self) -> Decimal:
        return self.pvu / 100


def factors_for(direction: str, figures: Mapping[str, Figure], *, default_piu: int, method: str) -> Factors:
    """`figures` are the reports in force, overlaid with the day's rulings. An empty `method` splits no VoIP."""
    piu = _figure(Factor.PIU, direction, figures)
    if piu.percent is None:
        piu = Figure(default_piu, DEFAULT_SOURCE)
    wats = figures.get(key_of(Factor.WATS, direction), NOT_REPORTED)
    if not method:
        return Factors(
            direction=direction,
            piu=piu,
            pvuc=NOT_REPORTED,
            pvut=NOT_REPORTED,
            method="",
            pvu=Decimal(0),
            pvu_working="",
            wats=wats,
        )
    pvuc = _figure(Factor.PVUC, direction, figures)
    pvut = _figure(Factor.PVUT, direction, figures)
    if direction == FACILITY:
        # Facilities take the factor formula under either method (Union 2.3.10(C)(3)(e)(2)).
        method = PvuMethod.FACTOR
    return Factors(
        direction=direction,
        piu=piu,
        pvuc=pvuc,
        pvut=pvut,
        method=str(method),
        pvu=pvu_percent(pvuc=pvuc.percent, pvut=pvut.percent, method=method),
        pvu_working=pvu_working(pvuc=pvuc.percent, pvut=pvut.percent, method=method),
        wats=wats,
    )


def on_trunk_group(reports: Mapping[str, Figure], trunk_group: str) -> dict[str, Figure]:
    """The account's reports, with the trunk group's own PIUs in place of the account's."""
    figures = dict(reports)
    if not trunk_group:
        return figures
    own = {}
    for direction in (*Direction.values, FACILITY):
        if figure := reports.get(key_of(Factor.PIU, direction, trunk_group)):
            own[key_of(Factor.PIU, direction)] = figure
    if own:
        # The group's one-time charges then fall back on the group's minutes.
        figures.pop(key_of(Factor.PIU, FACILITY), None)
    return figures | own


def _figure(factor: str, direction: str, figures: Mapping[str, Figure]) -> Figure:
    own = figures.get(key_of(factor, direction), NOT_REPORTED)
    if direction == FACILITY and own.percent is None:
        for stand_in in (Direction.TERMINATING, Direction.ORIGINATING):
            figure = figures.get(key_of(factor, stand_in), NOT_REPORTED)
            if figure.percent is not None:
                return Figure(figure.percent, f"{stand_in}, {figure.source}")
    return own
