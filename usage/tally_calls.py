from typing import TYPE_CHECKING

from common.files import local_path
from usage.models import Tally
from usage.stored_calls import calls_of, describe_offices, paths_of

if TYPE_CHECKING:
    from usage.duck import Connection


def calls_in(duck: "Connection", tally: Tally) -> str:
    """A query for exactly the calls that the tally summed, placed as they were then."""
    describe_offices(duck, {clli: facts for clli, facts in tally.offices.items() if facts})
    duplicates = local_path(tally.duplicates) if tally.duplicates else None
    dismissed = local_path(tally.dismissed_lines) if tally.dismissed_lines else None
    return calls_of(paths_of(tally.reading.parts.select_related("file")), duplicates, dismissed)
