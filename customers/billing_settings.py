"""The settings of which a bill uses one value for its whole period."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from typing import Any

from common.stored_shapes import StoredShape
from customers.models import Account
from tariffs.models import RuleSet
from tariffs.terms import Direction


@dataclass(frozen=True)
class BillingSettings(StoredShape):
    """Each bill stores the undated ones, so that a new undated value starts with the next bill."""

    pvu_method: str
    minute_rounding: str
    default_piu: int
    late_daily_rate: Decimal | None
    voip_agreement: bool
    # From the rule set.
    directions_with_voip_rules: tuple[str, ...]
    rule_set_late_rate: Decimal | None

    @classmethod
    def undated(cls, account: Account) -> "BillingSettings":
        company = account.company
        return cls(
            pvu_method=company.pvu_method,
            minute_rounding=company.minute_rounding,
            default_piu=company.default_piu,
            late_daily_rate=company.late_daily_rate,
            voip_agreement=account.voip_agreement,
            **_rule_set_values(company.rules),
        )

    def with_dated_values(self, account: Account, bill_date: date) -> "BillingSettings":
        """A dated value applies to every bill dated on or after it, issued or not."""
        dated = account.company.dated_values(bill_date) | account.dated_values(bill_date)
        values = {name: value for name, value in dated.items() if name in self.__dataclass_fields__}
        if "rules" in dated:
            values |= _rule_set_values(dated["rules"])
        return replace(self, **values)

    @property
    def late_rate(self) -> Decimal | None:
        return self.rule_set_late_rate if self.late_daily_rate is None else self.late_daily_rate

    @property
    def split_directions(self) -> tuple[str, ...]:
        """The directions whose minutes are split for VoIP."""
        return () if self.voip_agreement else self.directions_with_voip_rules


def settings_on(account: Account, bill_date: date) -> BillingSettings:
    """For a bill of that date that is not issued yet."""
    return BillingSettings.undated(account).with_dated_values(account, bill_date)


def stored_settings(
    stored: Mapping[str, Any] | None, account: Account, *, printed_late_rate: Decimal
) -> BillingSettings:
    """The undated settings that a bill kept. Release 1.0 kept none, and then only the late rate is the bill's own."""
    if stored:
        return BillingSettings.from_json(stored)
    settings = BillingSettings.undated(account)
    if settings.late_daily_rate is None:
        return replace(settings, rule_set_late_rate=printed_late_rate)
    return replace(settings, late_daily_rate=printed_late_rate)


def _rule_set_values(rules: RuleSet) -> dict[str, Any]:
    directions = tuple(direction for direction in Direction.values if rules.covers_voip(direction))
    return {"directions_with_voip_rules": directions, "rule_set_late_rate": rules.late_daily_rate}
