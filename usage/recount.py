"""Counts a tally's stored calls again, to check its sums."""

from collections.abc import Iterator

from django.db.models import Sum

from usage.duck import connect
from usage.models import Hold, Tally
from usage.stored_calls import DATA_MEASURES, KIND_COLUMNS, sums_query
from usage.tally_calls import calls_in


def recount_faults(tally: Tally) -> Iterator[str]:
    import duckdb

    stored_rows = int(tally.reading.parts.aggregate(total=Sum("calls"))["total"] or 0)
    if stored_rows != tally.accepted + tally.held + tally.duplicate + tally.billed_elsewhere:
        yield (
            f"{stored_rows:,} calls are stored, which is not its accepted, held and duplicate calls together "
            "with those billed elsewhere."
        )
    accepted = tally.sums.filter(hold="").aggregate(rows=Sum("rows"), tenths=Sum("tenths"))
    accepted_rows = accepted["rows"] or 0
    accepted_tenths = accepted["tenths"] or 0
    if accepted_rows != tally.accepted or accepted_tenths != tally.accepted_tenths:
        yield "its daily sums do not add up to its accepted calls and seconds."
    elsewhere = tally.sums.filter(hold=Hold.BILLED_ELSEWHERE).aggregate(rows=Sum("rows"))["rows"] or 0
    if elsewhere + tally.repeated_elsewhere != tally.billed_elsewhere:
        yield "its daily sums do not add up to its calls that were billed elsewhere."
    summed_held = (
        tally.sums.exclude(hold__in=("", Hold.BILLED_ELSEWHERE)).aggregate(rows=Sum("rows"))["rows"] or 0
    )
    if summed_held + tally.dismissed != tally.held:
        yield "its daily sums and its dismissed calls do not add up to its held calls."
    if stored_rows:
        try:
            with connect("calls.sql") as duck:
                recounted = duck.execute(sums_query(calls_in(duck, tally), tally.reading)).fetchall()
        except (OSError, duckdb.Error) as error:
            yield f"its stored calls cannot be read: {error}"
            return
        stored = tally.sums.values_list(
            *KIND_COLUMNS, "rows", "calls", "tenths", "unnumbered", *DATA_MEASURES
        )
        if sorted(row[:-1] for row in recounted) != sorted(stored):
            yield "its stored calls do not add up to its daily sums."
