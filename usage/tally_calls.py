from typing import TYPE_CHECKING

from common.files import local_path
from usage.models import Import, Reading, Tally
from usage.placement import Directory
from usage.stored_calls import calls_of, describe_offices, paths_of

if TYPE_CHECKING:
    from usage.duck import Connection


def describe_setup(duck: "Connection", source: Import, reading: Reading, directory: Directory) -> None:
    """Has the file's calls dated and placed by today's setup."""
    offices = {clli: directory.state_and_zone(clli) or [] for clli in directory.offices}
    describe_offices(duck, offices, circuit_zones_for(source, directory) if reading.has_data_calls else None)


def circuit_zones_for(source: Import, directory: Directory) -> dict[str, str]:
    """Calls that name a circuit by an ID that it no longer has keep their zone."""
    before = source.tally.circuit_zones if source.tally else {}
    return before | directory.circuit_zones(source.confined_to_id)


def calls_in(duck: "Connection", tally: Tally) -> str:
    """A query for exactly the calls that the tally summed, placed as they were then."""
    describe_offices(
        duck, {clli: facts for clli, facts in tally.offices.items() if facts}, tally.circuit_zones
    )
    duplicates = local_path(tally.duplicates) if tally.duplicates else None
    dismissed = local_path(tally.dismissed_lines) if tally.dismissed_lines else None
    return calls_of(paths_of(tally.reading.parts.select_related("file")), duplicates, dismissed)
