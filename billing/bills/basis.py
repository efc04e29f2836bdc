"""Works out a period's basis from today's inputs. Each digest lists the values that it covers."""

from collections.abc import Iterable, Sequence
from datetime import date

from billing.bills.assumed_changes import assumed_digest
from billing.bills.data_charges import data_digest, plan_lines
from billing.bills.inputs import Inputs
from billing.flat_rates.inventory import service_lines
from billing.periods import Period
from billing.rating.basis import Basis, Files, TrunkPath, basis_digest
from billing.rating.terms import Terms
from billing.rating.transport import MissingSetup
from common.digests import digest_of_values


def basis_of(
    inputs: Inputs,
    period: Period,
    terms: Terms,
    files: Files,
    ways: Iterable[Sequence[str]],
    *,
    version: int = Basis.VERSION,
) -> Basis:
    """Everything that can change a billed period. To compare it with a stored basis, give that one's version."""
    trunk_paths = [TrunkPath(*way) for way in ways]
    last_day = period.bill_date
    if version > 1 and inputs.inventory.circuits:
        last_day = terms.last_day_billed(period)
    rulings = {}
    for span in inputs.history.spans:
        # Only flat charges are billed for the days after the bill date.
        spares_days_ahead = last_day < (span.ruling.facilities_from or date.min)
        through = period.bill_date if spares_days_ahead else last_day
        if span.ruling.first_day <= through and period.first_day <= span.last_day:
            rulings[str(span.ruling.id)] = min(span.last_day, through)
    return Basis(
        version=version,
        first_day=period.first_day,
        files=files,
        ways=trunk_paths,
        rates=_rates_digest(inputs, period, version),
        routes=routes_digest(inputs, trunk_paths, period=period, version=version),
        services=_services_digest(inputs, period, terms, version),
        rulings=rulings,
        terms=terms_digest(terms),
        data_calls=data_digest(inputs, period, files),
        assumed=assumed_digest(inputs, period),
    )


def terms_digest(terms: Terms) -> str:
    reports = {key: figure.percent for key, figure in terms.reports.items()}
    settings = [terms.default_piu, terms.pvu_method, terms.voip_directions, terms.minute_rounding]
    return digest_of_values([reports, settings])


def routes_digest(
    inputs: Inputs,
    ways: Iterable[Sequence[str]],
    *,
    period: Period | None = None,
    version: int = Basis.VERSION,
) -> str:
    """Changes during the period follow what each way bears on its first day, so with none it is as in version 1."""
    period = period or Period(date.min, date.min)
    trunk_paths = [TrunkPath(*way) for way in ways]
    values = [inputs.charged_path(way, period.first_day) for way in trunk_paths]
    for index, way in enumerate(trunk_paths):
        for day in inputs.transport_changes(way, period.first_day, period.bill_date):
            values.append((index, day, inputs.charged_path(way, day)))
    return basis_digest(values, version)


def _rates_digest(inputs: Inputs, period: Period, version: int) -> str:
    values = inputs.tariffs.on(period.first_day).usage_rate_values(period.bill_date)
    for day, tariffs in inputs.tariffs.versions_through(period.bill_date):
        if day > period.first_day:
            values.append((day, tariffs.usage_rate_values(period.bill_date)))
    return basis_digest(values, version)


def _services_digest(inputs: Inputs, period: Period, terms: Terms, version: int) -> str:
    """Circuits are few, so pricing them is the surest way to see whether anything about them changed."""
    try:
        lines = service_lines(inputs.pricer(terms), inputs.inventory, period)
        lines += plan_lines(inputs, period, terms)
    except MissingSetup:
        return "gap"
    return basis_digest([(line.charge_key, line.amount_cents) for line in lines], version)
