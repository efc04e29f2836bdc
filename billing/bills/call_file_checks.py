"""Carries to a draft the warnings about the files, and the single calls, that it is the first to bill."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from typing import NamedTuple

from django.db.models import Sum

from billing.bills.billed_periods import billed_periods
from billing.bills.corrections import correctable_bills
from billing.bills.drafts import Draft
from billing.rating.basis import Basis, Files
from common.numbers import format_count
from tariffs.models import Company
from usage.comparison import doubts_about_share
from usage.findings import LONG_HOURS, Findings, NamedCall
from usage.models import DailyUsage, Import, Tally
from usage.own_offices import at_offices_of

MOST_CALLS_NAMED = 10
MOST_FILES_NAMED = 3


class FileWarning(NamedTuple):
    text: str
    # The import's id, and the line if the warning is about one call.
    source: int
    line: int | None = None


class _Share(NamedTuple):
    """One file's calls in one period."""

    days: tuple[date, date]
    # The file's tally when the period was last billed, if it had calls in it then.
    billed_tally: int | None


def call_file_warnings(draft: Draft) -> list[FileWarning]:
    shares = _new_shares(draft)
    files = Import.objects.filter(tally__in=shares, doubts__isnull=False).select_related("tally__reading")
    warnings: list[FileWarning] = []
    day_first = []
    with_long_calls = []
    for source in files.order_by("rank"):
        assert source.tally
        doubts = _doubts_for(source, draft.bill.account.company)
        warnings += [FileWarning(f"Call file {source}: {doubt}", source.pk) for doubt in doubts]
        if source.tally.reading.could_be_day_first:
            day_first.append(source)
        if _named_in(source.tally):
            with_long_calls.append(source)
    if day_first:
        warnings.append(_day_first(day_first))
    return [*warnings, *_long_calls(draft.bill.account_id, with_long_calls, shares)]


def _doubts_for(source: Import, company: Company) -> list[str]:
    """A company is warned by its own calls, and is not told another's figures."""
    if source.ocns - {company.ocn}:
        return doubts_about_share(source, at_offices_of(Company.objects.filter(pk=company.pk)))
    return list(source.doubts or [])


def _new_shares(draft: Draft) -> dict[int, list[_Share]]:
    """By tally: the draft's own period, and each earlier one to which that file adds calls."""
    account = draft.bill.account
    billed: dict[date, Files] = {}
    if corrected := {rating.period for rating in draft.ratings[1:]}:
        bills = correctable_bills(account, draft.bill.bill_date)
        bills = {period: bill for period, bill in bills.items() if period.bill_date in corrected}
        billed = {before.period.bill_date: before.basis.files for before in billed_periods(account, bills)}
    shares = defaultdict(list)
    for rating in draft.ratings:
        if rating is not draft.ratings[0] and rating.period not in billed:
            continue  # An audit reaches past the back-billing limit, but adds no calls there.
        basis = Basis.from_json(rating.basis)
        for file, now in basis.files.items():
            before = billed.get(rating.period, {}).get(file)
            if before is None or now.tenths > before.tenths:
                shares[now.tally].append(
                    _Share((basis.first_day, rating.period), before.tally if before else None)
                )
    return shares


def _day_first(files: list[Import]) -> FileWarning:
    """One warning for all, since each daily file of a month's first twelve days can be such a file."""
    names = ", ".join(source.name for source in files[:MOST_FILES_NAMED])
    if len(files) > MOST_FILES_NAMED:
        names += f" and {format_count(len(files) - MOST_FILES_NAMED, 'more file')}"
    text = f"Every date in {names} could also be read day first. They were read month first."
    return FileWarning(text, files[0].pk)


def _long_calls(account: int, files: list[Import], shares: dict[int, list[_Share]]) -> Iterator[FileWarning]:
    room = MOST_CALLS_NAMED
    for source in files:
        assert source.tally
        count = 0
        calls: list[NamedCall] = []
        for share in shares[source.tally.pk]:
            now, named = _long_in(source.tally, account, share)
            if share.billed_tally:
                before, billed = _long_in(Tally.objects.get(pk=share.billed_tally), account, share)
                now, named = now - before, [call for call in named if call not in billed]
            count += max(now, len(named))
            calls += named
        calls = calls[:room]
        room -= len(calls)
        for call in calls:
            text = f"A call is over {LONG_HOURS} hours long: {call} ({source}, line {call.line})."
            yield FileWarning(text, source.pk, call.line)
        if count > len(calls):
            others = format_count(count - len(calls), "more call" if calls else "call")
            yield FileWarning(f"Call file {source} has {others} over {LONG_HOURS} hours long.", source.pk)


def _long_in(tally: Tally, account: int, share: _Share) -> tuple[int, list[NamedCall]]:
    """How many long calls the account has there, and those of them that the tally names."""
    sums = DailyUsage.objects.filter(tally=tally, account=account, hold="", day__range=share.days)
    first, last = share.days
    named = [call for call in _named_in(tally) if call.account == account and first <= call.day <= last]
    return int(sums.aggregate(count=Sum("long_calls", default=0))["count"]), named


def _named_in(tally: Tally) -> list[NamedCall]:
    return Findings.from_json(tally.findings).long_calls if tally.findings else []
