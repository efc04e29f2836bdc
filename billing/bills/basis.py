"""Works out a period's basis from today's inputs. Each digest lists the values that it covers."""

from collections.abc import Iterable, Sequence

from billing.bills.inputs import Inputs
from billing.flat_rates.inventory import service_lines
from billing.periods import Period
from billing.rating.basis import Basis, Files, TrunkPath, basis_digest
from billing.rating.terms import Terms
from billing.rating.transport import MissingSetup, TransportPath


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
    rulings = {}
    for span in inputs.history.spans:
        if span.ruling.first_day <= period.bill_date and period.first_day <= span.last_day:
            rulings[str(span.ruling.id)] = min(span.last_day, period.bill_date)
    return Basis(
        version=version,
        first_day=period.first_day,
        files=files,
        ways=trunk_paths,
        rates=_rates_digest(inputs, period, version),
        routes=routes_digest(inputs, trunk_paths, version=version),
        services=_services_digest(inputs, period, terms, version),
        rulings=rulings,
    )


def routes_digest(inputs: Inputs, ways: Iterable[Sequence[str]], *, version: int = Basis.VERSION) -> str:
    return basis_digest([_charged_values(inputs.path(TrunkPath(*way))) for way in ways], version)


def _charged_values(path: TransportPath | None) -> object:
    """A path without its offices' names, which change no charge."""
    if path is None:
        return None
    segments = [(segment.miles, segment.percent) for segment in path.segments]
    return segments, path.terminations, path.tandem_switching, path.common_line


def _rates_digest(inputs: Inputs, period: Period, version: int) -> str:
    books: list[object] = []
    for book in (inputs.tariffs.intrastate, inputs.tariffs.interstate):
        rates = [rate for rate in book.usage_rates() if rate.effective <= period.bill_date]
        books.append(
            [(rate.element, rate.direction, rate.traffic, rate.effective, rate.rate) for rate in rates]
        )
    return basis_digest(books, version)


def _services_digest(inputs: Inputs, period: Period, terms: Terms, version: int) -> str:
    """Circuits are few, so pricing them is the surest way to see whether anything about them changed."""
    try:
        lines = service_lines(inputs.pricer(terms), inputs.inventory, period)
    except MissingSetup:
        return "gap"
    return basis_digest([(line.charge_key, line.amount_cents) for line in lines], version)
