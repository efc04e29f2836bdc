"""The filed tariffs that ship with the product."""

import csv
import tomllib
from dataclasses import dataclass
from functools import cache

from tariffs.shipped import FILED_RATES


@dataclass(frozen=True)
class FiledTariff:
    name: str
    title: str
    # The code of its rule set.
    rules: str

    def rates(self) -> list[dict[str, str]]:
        """As the cells of a rates file."""
        rows = csv.DictReader(FILED_RATES.read_text("utf-8").splitlines())
        return [row for row in rows if row["tariff"] == self.name]


@cache
def filed_tariffs() -> dict[str, FiledTariff]:
    listed = tomllib.loads(FILED_RATES.with_name("tariffs.toml").read_text("utf-8"))
    return {name: FiledTariff(name, **values) for name, values in listed.items()}
