from dataclasses import astuple, dataclass
from decimal import Decimal

HEADINGS = ("accepted", "held", "duplicate", "skipped", "rejected")


@dataclass(frozen=True)
class Counts:
    """Every row of a file is under exactly one heading."""

    rejected: int = 0
    skipped: int = 0
    duplicate: int = 0
    held: int = 0
    accepted: int = 0
    accepted_tenths: int = 0

    def __add__(self, other: "Counts") -> "Counts":
        return Counts(*(mine + theirs for mine, theirs in zip(astuple(self), astuple(other), strict=True)))

    def __str__(self) -> str:
        headings = ", ".join(f"{getattr(self, heading):,} {heading}" for heading in HEADINGS)
        return f"{self.read:,} read: {headings}"

    @property
    def read(self) -> int:
        return sum(getattr(self, heading) for heading in HEADINGS)

    @property
    def accepted_seconds(self) -> Decimal:
        return Decimal(self.accepted_tenths).scaleb(-1)

    def as_json(self) -> dict[str, int | str]:
        headings = {heading: getattr(self, heading) for heading in HEADINGS}
        return {"read": self.read, **headings, "accepted_seconds": str(self.accepted_seconds)}
