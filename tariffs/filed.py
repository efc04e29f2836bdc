"""The filed tariffs that ship with the product."""

import tomllib
from dataclasses import dataclass
from functools import cache

from common.tables.reader import Row, read_table
from tariffs.models import Rate
from tariffs.shipped import FILED_RATES

_KEY = ("element", "direction", "traffic", "effective")


@dataclass(frozen=True)
class FiledTariff:
    name: str
    title: str
    # The code of its rule set.
    rules: str

    def unloaded_rates(self) -> list[Row]:
        """One that is stored is left out, since it may have been corrected."""
        stored = set()
        for rate in Rate.objects.filter(tariff__iexact=self.name):
            stored.add((rate.element, rate.direction, rate.traffic, rate.effective.isoformat()))
        rows = []
        for row in read_table(FILED_RATES, self.name, required=("tariff", *_KEY, "rate", "source")):
            key = tuple(row.cells[column] for column in _KEY)
            if row.cells["tariff"] == self.name and key not in stored:
                rows.append(row)
        return rows


@cache
def filed_tariffs() -> dict[str, FiledTariff]:
    listed = tomllib.loads(FILED_RATES.with_name("tariffs.toml").read_text("utf-8"))
    return {name: FiledTariff(name, **values) for name, values in listed.items()}
