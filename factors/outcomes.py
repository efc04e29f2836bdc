"""What a report does, or would do: when it takes effect, and why."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date

from common.dates import format_date
from customers.billing_settings import settings_on
from customers.models import Account
from factors.history import FactorHistory, Figure, ReportFacts, key_of
from factors.in_force import Factors, factors_for
from factors.lookups import history_of, voip_directions
from factors.models import Report
from factors.terms import Factor
from factors.wats import wats_directions

# Sorts a report that is not yet saved after every saved one of the same day.
_UNSAVED_ID = 10**15


@dataclass(frozen=True)
class FiledFigure:
    factor: str
    direction: str
    percent: int


@dataclass(frozen=True)
class ReportOutcome:
    entry: FiledFigure
    previous: int | None
    # None if it waits for an order, or will never take effect.
    effective: date | None
    reason: str
    factors: Factors
    flagged: bool
    refusal: str
    trunk_group: str = ""

    @property
    def label(self) -> str:
        label = f"{self.entry.direction.capitalize()} {Factor(self.entry.factor).label}"
        if self.trunk_group:
            label += f" for trunk group {self.trunk_group}"
        return label


def outcomes_of(
    account: Account,
    entries: Sequence[FiledFigure],
    *,
    received: date,
    history: FactorHistory | None = None,
    trunk_group: str = "",
) -> list[ReportOutcome]:
    """Give the account's `history` if it is read already."""
    proposed = []
    for index, entry in enumerate(entries):
        report = ReportFacts(
            id=_UNSAVED_ID + index,
            factor=entry.factor,
            direction=entry.direction,
            percent=entry.percent,
            received=received,
            trunk_group=trunk_group,
        )
        proposed.append(report)
    history = (history or history_of(account)).adding(reports=proposed)
    return [outcome_of(account, history, report) for report in proposed]


def outcome_of(account: Account, history: FactorHistory, report: ReportFacts) -> ReportOutcome:
    effective = history.effective_date(report)
    previous = history.previous(report)
    return ReportOutcome(
        entry=FiledFigure(report.factor, report.direction, report.percent),
        previous=previous.percent if previous else None,
        effective=effective,
        reason=_reason(history, report),
        factors=_factors_with(account, history, report),
        flagged=jumped(account, history, report),
        refusal=_refusal(account, history, report),
        trunk_group=report.trunk_group,
    )


def _factors_with(account: Account, history: FactorHistory, report: ReportFacts) -> Factors:
    """The report's own figure, with the other factors as they were known when it was filed."""
    known = history.when_filed(report)
    day = known.ordinary_date(report)
    figures = known.reported_by(day) | known.ruled_on(day)
    figures[key_of(report.factor, report.direction)] = report.figure
    settings = settings_on(account, day)
    # A PVUC is accepted only where there is a split, whatever has been agreed since.
    is_split = report.factor == Factor.PVUC or report.direction in voip_directions(account, day)
    method = settings.pvu_method if is_split else ""
    return factors_for(report.direction, figures, default_piu=settings.default_piu, method=method)


def _factors_as_filed(report: Report, factors: Factors) -> Factors:
    if not report.filed_pvu_method:
        return factors
    figures = {
        key_of(Factor.PIU, report.direction): factors.piu,
        key_of(Factor.PVUC, report.direction): report.facts.figure,
        key_of(Factor.PVUT, report.direction): Figure(report.filed_pvut, "when it was filed"),
    }
    return factors_for(
        report.direction, figures, default_piu=factors.piu.percent or 0, method=report.filed_pvu_method
    )


def outcome_of_row(history: FactorHistory, report: Report) -> ReportOutcome:
    """For a stored report, which may be no part of the history."""
    if not report.excluded_as:
        outcome = outcome_of(report.account, history, report.facts)
        if history.never_takes_effect(report.facts):
            outcome = replace(outcome, effective=None)
        return replace(outcome, factors=_factors_as_filed(report, outcome.factors))
    return ReportOutcome(
        entry=FiledFigure(report.factor, report.direction, report.percent),
        previous=None,
        effective=None,
        reason=_why_excluded(report),
        factors=_factors_as_filed(report, _factors_with(report.account, history, report.facts)),
        flagged=False,
        refusal="",
        trunk_group=report.trunk_group,
    )


def _why_excluded(report: Report) -> str:
    if report.voided_date:
        return f"Voided on {format_date(report.voided_date)}: {report.void_reason}"
    if report.withdrawn_date:
        return f"Withdrawn on {format_date(report.withdrawn_date)}."
    assert report.order
    if report.waits_for_order:
        return f"It takes effect when order {report.order.number} is completed."
    return f"Order {report.order.number} was {report.order.get_state_display().lower()}, so it never takes effect."


def jumped(account: Account, history: FactorHistory, report: ReportFacts) -> bool:
    """Whether a PVUC moved by enough points to be a ground for dispute."""
    if report.factor != Factor.PVUC or history.never_takes_effect(report):
        return False
    previous = history.previous(report)
    if previous is None:
        return False
    rules = account.company.on(report.received).rules
    return abs(report.percent - previous.percent) > rules.pvuc_change_points


def _reason(history: FactorHistory, report: ReportFacts) -> str:
    if history.never_takes_effect(report):
        return "A later filing replaced it first."
    ordinary = history.ordinary_date(report)
    if history.effective_date(report) != ordinary:
        return "It waits until the audit result expires."
    if report.order_completed:
        return "It came with an order, which is completed."
    if ordinary != report.received:
        if report.accepted_date:
            return "It was accepted early."
        return "It is outside the filing window, so it waits."
    if history.is_first(report):
        return "A first filing takes effect immediately."
    if report.with_order:
        return "It came with an order."
    return "It is on time."


def _refusal(account: Account, history: FactorHistory, report: ReportFacts) -> str:
    if report.factor == Factor.WATS and report.direction not in wats_directions(account, report.received):
        return f"The tariff of {account} has no {report.direction} 800 common line rate, so it takes no WATS factor."
    if report.factor != Factor.PVUC:
        return ""
    would_take_effect = history.ordinary_date(report)
    split = voip_directions(account, report.received) + voip_directions(account, would_take_effect)
    if report.direction not in split:
        return f"{account} has no VoIP split on {report.direction} traffic, so that PVUC does not apply."
    if locked := history.locked_through(report.factor, report.direction, would_take_effect):
        section = account.company.on(report.received).rules.pvu_section
        return (
            f"{account}: an audited {report.direction} PVUC stands through {format_date(locked)}, and no filing may "
            f"take effect before it ends ({section}). File for the following quarter."
        )
    return ""
