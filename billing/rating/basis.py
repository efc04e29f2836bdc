"""What went into a rating. While it is unchanged, the period need not be rated again."""

from dataclasses import dataclass
from datetime import date
from typing import ClassVar, NamedTuple

from common.digests import digest_of, digest_of_values
from common.stored_shapes import StoredShape


class FileTotals(NamedTuple):
    """What one call file gives a period."""

    tally: int
    calls: int
    tenths: int


class TrunkPath(NamedTuple):
    """Calls that go the same way, and so bear the same transport."""

    trunk_group: str
    end_office: str
    direction: str


# By the import's id.
Files = dict[str, FileTotals]


@dataclass(frozen=True)
class Basis(StoredShape):
    """Compare two only at the same version, since each version makes its digests its own way."""

    VERSION: ClassVar[int] = 2

    version: int
    first_day: date
    files: Files
    ways: list[TrunkPath]
    # Digests of the usage rates, of what each way bears, and of the flat-rated charges.
    rates: str
    routes: str
    services: str
    # By each ruling's id, the last day that was billed on it. Version 1 stops at the bill date, though monthly
    # charges run a period further.
    rulings: dict[str, date]
    # A digest of the factor reports and the settings.
    terms: str = ""
    # A digest of the plans and rates of its data calls. Empty if it has none.
    data_calls: str = ""
    # A digest of the assumed usage and its outages. Empty if there is none.
    assumed: str = ""

    @property
    def tallies(self) -> list[int]:
        return [totals.tally for totals in self.files.values()]


def basis_digest(values: list[object], version: int) -> str:
    """`values` are built-in values only. Version 1 hashed their `repr`, so it tells a list from a tuple."""
    if version == 1:
        return digest_of(values)
    return digest_of_values(values)
