"""What a person is shown of a change to setup before it is saved."""

from dataclasses import dataclass
from typing import Any

from accessportal.setup.account_effects import AccountEffect, charge_or_credit
from accessportal.setup.changes import Action, Change
from accessportal.setup.effects import Trial
from common.setup.loader import describe_outcomes
from customers.access import accounts_for
from customers.models import User

TEMPLATE = "setup/_consequence.html"
MOST_CHANGES_LISTED = 10


@dataclass(frozen=True)
class Consequence:
    user: User
    change: Change
    trial: Trial
    effects: list[AccountEffect]

    @property
    def needs_confirming(self) -> bool:
        report = self.trial.report
        is_dated = bool(report.effective_days) or self.change.action == Action.CORRECT_VERSION
        return bool(report.changes and (is_dated or self.effects or report.typos))

    def visible_effects(self) -> list[AccountEffect]:
        visible = set(accounts_for(self.user).values_list("pk", flat=True))
        return [effect for effect in self.effects if effect.account.pk in visible]

    def context(self) -> dict[str, Any]:
        report = self.trial.report
        effects = self.visible_effects()
        corrected = [effect for effect in effects if effect.bill_dates]
        return {
            "outcomes": describe_outcomes(report.outcomes),
            "changes": report.changes[:MOST_CHANGES_LISTED],
            "more_changes": len(report.changes[MOST_CHANGES_LISTED:]),
            "notes": report.notes,
            "typos": report.likely_typos(self.change.today),
            "releases_calls": self.trial.released_calls > 0,
            "corrected": corrected,
            "total": charge_or_credit(sum(effect.cents for effect in corrected)),
            "effects": effects,
            "others_change": len(effects) < len(self.effects),
        }
