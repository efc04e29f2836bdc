"""The rows of setup whose absence holds a bill. Each reads as the sentence that staff are shown."""

from dataclasses import dataclass
from datetime import date


@dataclass(frozen=True)
class MissingRate:
    tariff: str
    element: str
    day: date
    # Only usage rates have one.
    direction: str = ""

    @property
    def key(self) -> tuple[str, ...]:
        """The same for the same rate on any day."""
        return self.tariff, self.element, self.direction

    def __str__(self) -> str:
        charge = f"{self.direction} {self.element}".strip()
        return f"Add a rate for {charge} to the tariff {self.tariff}, in force on {self.day}."


@dataclass(frozen=True)
class MissingPercentage:
    ocn: str
    from_clli: str
    to_clli: str

    @property
    def key(self) -> tuple[str, ...]:
        """The same for its offices in either order."""
        return tuple(sorted((self.from_clli, self.to_clli)))

    def __str__(self) -> str:
        return f"Add OCN {self.ocn}'s billing percentage between {self.from_clli} and {self.to_clli}."


@dataclass(frozen=True)
class MissingForRoute:
    route_id: int
    trunk_group: str


@dataclass(frozen=True)
class MissingRouteOffice(MissingForRoute):
    transport: str
    column: str

    def __str__(self) -> str:
        return f"Add the {self.column} of the {self.transport} route on trunk group {self.trunk_group}."


@dataclass(frozen=True)
class MissingAlternate(MissingForRoute):
    alternate: str

    def __str__(self) -> str:
        return (
            f"Add a route on trunk group {self.alternate}, the alternate of trunk group {self.trunk_group}."
        )


@dataclass(frozen=True)
class MissingPartner(MissingForRoute):
    clli: str
    ocn: str

    def __str__(self) -> str:
        return (
            f"Add the company with OCN {self.ocn}, and its tariffs. It owns {self.clli}, so the single bill for "
            f"trunk group {self.trunk_group} carries its charges."
        )


@dataclass(frozen=True)
class MissingPartnerPercentage(MissingForRoute):
    percentage: MissingPercentage

    def __str__(self) -> str:
        return str(self.percentage)


Missing = MissingRate | MissingPercentage | MissingForRoute
