from dataclasses import dataclass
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
        return Counts(
            rejected=self.rejected + other.rejected,
            skipped=self.skipped + other.skipped,
            duplicate=self.duplicate + other.duplicate,
            held=self.held + other.held,
            accepted=self.accepted + other.accepted,
            accepted_tenths=self.accepted_tenths + other.accepted_tenths,
        )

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
