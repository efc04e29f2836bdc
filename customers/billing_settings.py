"""The settings of which a bill uses one value for its whole period."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from typing import Any

from common.setup.cells import value_text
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
    # The dated values that an undated one had replaced before the bill was issued. See `_dated_value_key`.
    replaced: tuple[str, ...] = ()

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

    @classmethod
    def undated_for(cls, account: Account, bill_date: date) -> "BillingSettings":
        """What a bill of that date would store if it were issued now."""
        replaced = []
        for name, version in _versions_in_force(account, bill_date).items():
            if name in version.replaced:
                replaced.append(_dated_value_key(version, name))
        if replaced and account.bills.filter(bill_date__gte=bill_date).exists():
            replaced = []
        return replace(cls.undated(account), replaced=tuple(replaced))

    def with_dated_values(self, account: Account, bill_date: date) -> "BillingSettings":
        """A dated value applies to every bill dated on or after it, issued or not."""
        dated = {}
        for name, version in _versions_in_force(account, bill_date).items():
            if _dated_value_key(version, name) not in self.replaced:
                dated[name] = getattr(version, name)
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
    return BillingSettings.undated_for(account, bill_date).with_dated_values(account, bill_date)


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


def _versions_in_force(account: Account, bill_date: date) -> dict[str, Any]:
    """By field name, the version that last gave it."""
    in_force: dict[str, Any] = {}
    for version in (*account.company.later_versions, *account.later_versions):
        if version.effective <= bill_date:
            in_force |= dict.fromkeys(version.given, version)
    return in_force


def _dated_value_key(version: Any, name: str) -> str:
    """It has the day and the value, so that a later correction of either reaches the bill."""
    return f"{name} {version.effective} {value_text(version.serializable_value(name))}"


def _rule_set_values(rules: RuleSet) -> dict[str, Any]:
    directions = tuple(direction for direction in Direction.values if rules.covers_voip(direction))
    return {"directions_with_voip_rules": directions, "rule_set_late_rate": rules.late_daily_rate}
