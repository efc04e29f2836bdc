"""Turns counts into the whole-number PVUC that the tariff asks for."""

from dataclasses import dataclass
from fractions import Fraction

from common.money import round_half_away


@dataclass(frozen=True)
class Worksheet:
    ip: int
    total: int
    unit: str

    @property
    def percent(self) -> int:
        return round_half_away(Fraction(100 * self.ip, self.total))

    def __str__(self) -> str:
        return f"{self.ip:,} IP {self.unit} ÷ {self.total:,} {self.unit} = {self.percent}%, to the nearest whole number"
