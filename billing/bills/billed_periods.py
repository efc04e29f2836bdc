"""A billed period's inputs: as they were when it was last rated, as they are today, and part way between."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property

from billing.bills.assumed_changes import with_assumed_as_rated
from billing.bills.basis import basis_of, terms_digest
from billing.bills.charges import Charges, charge_period
from billing.bills.data_circuits import as_rated
from billing.bills.inputs import Inputs
from billing.bills.rated_inputs import RatedInputs
from billing.models import Bill, BillLine, Rating
from billing.periods import Period
from billing.rating.basis import Basis, Files
from billing.rating.groups import DaySum
from billing.rating.terms import Terms
from billing.rating.transport import MissingSetup
from customers.billing_settings import BillingSettings, stored_settings
from customers.models import Account
from factors.terms import FACILITY

Cause = BillLine.Cause


@dataclass(frozen=True)
class PeriodInputs:
    inputs: Inputs
    period: Period
    terms: Terms
    files: Files

    def charges(self) -> Charges:
        return charge_period(self.inputs, self.period, self.terms, self.files)

    def basis_like(self, other: Basis) -> Basis:
        return basis_of(self.inputs, self.period, self.terms, self.files, other.ways, version=other.version)


@dataclass(frozen=True)
class BilledPeriod:
    period: Period
    bill: Bill
    # Those of the latest rating, on its own bill or on a correcting one.
    rating_id: int
    stored_basis: Basis

    @cached_property
    def first_terms(self) -> Terms:
        return Terms.from_json(self.bill.terms)

    @cached_property
    def basis(self) -> Basis:
        if self.stored_basis.version == 1:
            # Release 1.0 never changed a period's terms.
            return replace(self.stored_basis, terms=terms_digest(self.first_terms))
        return self.stored_basis

    @cached_property
    def rated_inputs(self) -> RatedInputs | None:
        """None if release 1.0 rated it last."""
        stored = Rating.objects.values_list("inputs", flat=True).get(pk=self.rating_id)
        return RatedInputs.from_json(stored) if stored else None

    def today(self, inputs: Inputs, files: Files) -> PeriodInputs:
        terms = terms_today(self.bill, self.first_terms, inputs)
        state = PeriodInputs(_billed_through(inputs, self.basis.rulings), self.period, terms, files)
        if self.basis.version > 1 or self.period.bill_date not in self.basis.rulings.values():
            return state
        # Release 1.0 did not record which days of monthly charges it billed ahead on a ruling. If they
        # no longer come to the same, a later report has cut the ruling short.
        if state.basis_like(self.basis).services == self.basis.services:
            return state
        days = {
            ruling_id: self.bill.service_through if day == self.period.bill_date else day
            for ruling_id, day in self.basis.rulings.items()
        }
        return replace(state, inputs=_billed_through(inputs, days))

    def part_way(self, today: PeriodInputs, causes: Collection[str]) -> Charges | None:
        """What it comes to with only these causes brought up to today. None if that cannot be priced."""
        assert self.rated_inputs
        state = self._as_rated_except(today, causes)
        try:
            return state.charges()
        except MissingSetup:
            if Cause.RATES in causes:
                return None
        tariffs = self.rated_inputs.as_tariffs(filled_from=today.inputs.tariffs, today=today.inputs.tariffs)
        try:
            return replace(state, inputs=replace(state.inputs, tariffs=tariffs)).charges()
        except MissingSetup:
            return None

    def calls_that_changed_hands(self, today: PeriodInputs) -> list[DaySum]:
        """Those that left or joined the account with their office. That is a matter of routes, not of calls."""
        if self.rated_inputs is None or today.files == self.basis.files:
            return []
        usage = today.inputs.usage(self.period, self.basis.files) + today.inputs.usage(
            self.period, today.files
        )
        return [row for row in usage if self._has_changed_hands(row, today)]

    def _has_changed_hands(self, row: DaySum, today: PeriodInputs) -> bool:
        assert self.rated_inputs
        return self.rated_inputs.has_changed_hands(row.end_office, row.day, today.inputs)

    def _usage_with_former_owners(self, today: PeriodInputs) -> list[DaySum]:
        before = today.inputs.usage(self.period, self.basis.files)
        now = today.inputs.usage(self.period, today.files)
        sold = [row for row in before if self._has_changed_hands(row, today)]
        return sold + [row for row in now if not self._has_changed_hands(row, today)]

    def with_audit_results(self, inputs: Inputs) -> PeriodInputs | None:
        """As it was last rated, but on today's audit results. None if those are the ones that it was rated on."""
        today = self.today(inputs, self.basis.files)
        audits = {str(ruling.id) for ruling in inputs.history.rulings if ruling.from_audit}
        last_days = today.basis_like(self.basis).rulings
        if all(last_days.get(audit) == self.basis.rulings.get(audit) for audit in audits):
            return None

        rulings = []
        for ruling in inputs.history.rulings:
            if ruling.from_audit:
                rulings.append(ruling)
            elif str(ruling.id) in self.basis.rulings:
                rulings.append(replace(ruling, last_day=self.basis.rulings[str(ruling.id)], ended_date=None))
        history = inputs.history.with_rulings(rulings)
        if self.rated_inputs:
            state = self._as_rated_except(today, [Cause.FACTORS])
            terms = self.rated_inputs.terms
        else:
            state = today
            terms = self.first_terms
        inputs = _billed_through(replace(state.inputs, history=history), self.basis.rulings)
        return replace(state, inputs=inputs, terms=terms)

    def _as_rated_except(self, today: PeriodInputs, causes: Collection[str]) -> PeriodInputs:
        rated = self.rated_inputs
        assert rated
        inputs = today.inputs
        state = today
        if Cause.CALLS not in causes:
            state = replace(
                state, files=self.basis.files, period=replace(self.period, first_day=self.basis.first_day)
            )
        if Cause.ROUTES not in causes:
            inputs = replace(
                inputs, routes=rated.routes_over(today.inputs), network=rated.network_over(today.inputs)
            )
            if Cause.CALLS in causes:
                inputs = replace(inputs, given_usage=self._usage_with_former_owners(today))
        if Cause.RATES not in causes:
            inputs = replace(inputs, tariffs=rated.as_tariffs(today=today.inputs.tariffs))
        if Cause.FACTORS not in causes:
            inputs = replace(inputs, history=rated.as_history())
        if Cause.CIRCUITS not in causes:
            inputs = replace(inputs, inventory=rated.inventory.as_inventory(today.inputs))
            inputs = replace(inputs, data_circuits=as_rated(rated.data_circuits, inputs.data_circuits))
        inputs = with_assumed_as_rated(
            inputs,
            state.period,
            rated.assumed,
            assumptions=Cause.ROUTES not in causes,
            outages=Cause.CIRCUITS not in causes,
        )
        settings = today.terms if Cause.SETTINGS in causes else rated.terms
        reports = today.terms.reports if Cause.FACTORS in causes else rated.terms.reports
        return replace(state, inputs=inputs, terms=replace(settings, reports=reports))


def billed_periods(account: Account, bills: dict[Period, Bill]) -> list[BilledPeriod]:
    if not bills:
        return []
    bill_dates = [period.bill_date for period in bills]
    ratings = Rating.objects.filter(bill__account=account, period__range=(min(bill_dates), max(bill_dates)))
    latest = {rating.period: rating for rating in ratings.order_by("bill__sequence").only("period", "basis")}
    periods = []
    for period, bill in bills.items():
        rating = latest[period.bill_date]
        periods.append(BilledPeriod(period, bill, rating.pk, Basis.from_json(rating.basis)))
    return periods


def terms_today(bill: Bill, first_terms: Terms, inputs: Inputs) -> Terms:
    """The terms that a bill was issued on, but with settings that were dated back and without voided reports."""
    undated = first_terms.undated or _settings_in_version_1(bill, first_terms, inputs.account)
    terms = first_terms.with_settings(undated.with_dated_values(inputs.account, bill.bill_date))

    history = inputs.history
    reports = dict(terms.reports)
    for report in history.voided:
        key = report.key
        standing = [other.figure for other in history.reports if other.key == key]
        if terms.reports.get(key) == report.figure and report.figure not in standing:
            reports.pop(key, None)
            replacement = history.reported_by(bill.bill_date).get(key)
            if replacement:
                reports[key] = replacement
    return replace(terms, reports=reports)


def _settings_in_version_1(bill: Bill, terms: Terms, account: Account) -> BillingSettings:
    """Release 1.0 kept only the directions that it split. With none, there was an agreement or no VoIP rule."""
    settings = stored_settings(None, account, printed_late_rate=bill.late_daily_rate)
    split = tuple(direction for direction in terms.voip_directions if direction != FACILITY)
    return replace(
        settings,
        pvu_method=terms.pvu_method,
        minute_rounding=terms.minute_rounding,
        default_piu=terms.default_piu,
        voip_agreement=not split and bool(settings.directions_with_voip_rules),
        directions_with_voip_rules=split or settings.directions_with_voip_rules,
    )


def _billed_through(inputs: Inputs, last_days: dict[str, date]) -> Inputs:
    """Days that were billed on a ruling stay billed on it, whatever report comes later."""
    if not last_days:
        return inputs
    history = inputs.history
    rulings = [replace(ruling, billed_through=last_days.get(str(ruling.id))) for ruling in history.rulings]
    return replace(inputs, history=history.with_rulings(rulings))
