"""Tries a change to setup, or saves it, and finds what it does to issued bills."""

import time
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field

from django.db import transaction

from accessportal.setup.account_effects import AccountEffect, Outstanding, effect_since, outstanding_on
from accessportal.setup.touched import billed_among, touched_accounts
from billing.models import Bill
from common.dry_run import dry_run
from common.errors import Refusal
from common.money import dollars
from common.numbers import format_count
from common.progress import Progress, no_progress
from common.setup.report import Report
from customers.models import Account
from usage.models import DailyUsage, Import
from usage.release import release_held_calls

# Makes the change, and says what it did. It is called many times, and rolled back all but once.
MakeChange = Callable[[Report], object]
ACCOUNTS_AT_ONCE = 5
# Looking at one issued bill takes about as long as loading this many rows.
ROWS_WORTH_A_BILL = 5
CHECKING_BILLS = "Checking past bills"


@dataclass
class Trial:
    report: Report = field(default_factory=Report)
    # The billed accounts that the change could touch, in order of BAN.
    accounts: list[int] = field(default_factory=list)
    released_calls: int = 0
    moves_calls: bool = False
    seconds: float = 0


def try_change(change: MakeChange) -> Trial:
    """Saves nothing. It raises whatever Refusal the change itself would."""
    with dry_run():
        return _make(change)


def preview_effects(
    change: MakeChange, trial: Trial, progress: Callable[[float], object] = lambda done: None
) -> list[AccountEffect]:
    """Saves nothing. The change is made and undone for a few accounts at a time, so no lock is held long."""
    effects = []
    left = deque(trial.accounts)
    while left:
        started = time.monotonic()
        before: list[Outstanding] = []
        # A change that is slow to make gets more accounts, or making it would be nearly all of the work.
        while left and (len(before) < ACCOUNTS_AT_ONCE or time.monotonic() - started < trial.seconds):
            before.append(outstanding_on(left.popleft()))
        with dry_run():
            change(Report())
            if trial.moves_calls:
                _release_calls()
            effects += _effects_since(before)
        progress(1 - len(left) / len(trial.accounts))
    return effects


def save_with_effects(
    change: MakeChange, *, rows: int = 0, progress: Progress = no_progress
) -> tuple[Trial, list[AccountEffect]]:
    """Makes the change for good, and releases the calls that it lets through. `rows` is the size of a load."""
    bills = Bill.objects.count()
    if not bills:
        trial = Trial()
        change(trial.report)
        trial.released_calls = release_held_calls()
        return trial, []
    # Only making the change shows which accounts had to be looked at first, and then it must be undone and
    # made again. For a long load it is quicker to look at them all.
    before = {}
    if rows >= bills * ROWS_WORTH_A_BILL:
        before = _outstanding_on(billed_among(Account.objects.values_list("pk", flat=True)), progress)
    with transaction.atomic():
        trial = _make(change)
        unseen = [pk for pk in trial.accounts if pk not in before]
        transaction.set_rollback(bool(unseen))
    if unseen:
        before |= _outstanding_on(unseen, progress)
        trial.report = Report()
        change(trial.report)
        trial.released_calls = 0
    trial.released_calls += release_held_calls()
    effects = []
    for place, pk in enumerate(trial.accounts):
        progress(CHECKING_BILLS, place / len(trial.accounts))
        effects += _effects_since([before[pk]])
    return trial, effects


def _outstanding_on(accounts: list[int], progress: Progress) -> dict[int, Outstanding]:
    outstanding = {}
    for place, pk in enumerate(accounts):
        progress("Reading past bills", place / len(accounts))
        outstanding[pk] = outstanding_on(pk)
    return outstanding


def describe_effects(effects: list[AccountEffect]) -> list[str]:
    if not effects:
        return ["No issued bill changes."]
    lines = _describe_corrections([effect for effect in effects if effect.bill_dates])
    for effect in effects:
        ban = effect.account.ban
        lines += [f"{ban}: its next bill will be held. {cause}" for cause in effect.holds]
        for cause in effect.standing_holds:
            lines.append(
                f"{ban}: the effect on issued bills cannot be calculated until this is fixed. {cause}"
            )
        lines += [f"{ban}: {sentence}" for sentence in effect.unbilled]
    return lines


def _describe_corrections(effects: list[AccountEffect]) -> list[str]:
    if not effects:
        return []
    lines = ["Each account's next bill corrects its issued bills. A minus sign means a credit:"]
    for effect in effects:
        bills = format_count(len(effect.bill_dates), "bill")
        lines.append(f"  {effect.account.ban}: {dollars(effect.cents)} on {bills}")
    if len(effects) > 1:
        lines.append(f"  In all: {dollars(sum(effect.cents for effect in effects))}")
    return lines


def _make(change: MakeChange) -> Trial:
    trial = Trial()
    started = time.monotonic()
    change(trial.report)
    if not trial.report.rows:
        return trial
    tallies = set(Import.objects.values_list("tally", flat=True))
    trial.released_calls = _release_calls()
    trial.seconds = time.monotonic() - started
    moved = tallies.symmetric_difference(Import.objects.values_list("tally", flat=True))
    trial.moves_calls = bool(moved)
    if Bill.objects.exists():
        accounts = touched_accounts(trial.report.rows)
        sums = DailyUsage.objects.filter(tally__in=moved, account__isnull=False)
        accounts.update(sums.values_list("account", flat=True).distinct())
        trial.accounts = billed_among(accounts)
    return trial


def _release_calls() -> int:
    # A call file that can no longer be read must not stop a change to setup.
    with suppress(Refusal, OSError):
        return release_held_calls()
    return 0


def _effects_since(before: list[Outstanding]) -> list[AccountEffect]:
    effects = [effect_since(earlier) for earlier in before]
    return [effect for effect in effects if effect]
