"""Brings stored files up to date with the setup, which is how held calls are released."""

import logging
from dataclasses import asdict, replace

from django.db import transaction

from common.activity import record
from common.digests import digest_of_values
from common.files import local_path
from common.locks import hold_lock
from common.outages import cause_of, check_not_lost, is_outage
from correspondence.failures import clear_failure
from correspondence.models import Failure
from usage.confined_copies import confined_otherwise
from usage.duck import connect, fetch_count
from usage.failures import report_file
from usage.importer import save_reading
from usage.intake.file_reader import read_calls
from usage.intake.numbering import PREFIX_DIVISOR
from usage.intake.routing import OWN_NUMBER, OWN_ROUTING_NUMBER
from usage.intake.stored_columns import stored_calls_in
from usage.left_out import count_left_out
from usage.lookups import load_directory, load_numbering, offices_by_prefix, settings_of
from usage.models import Import, Part, Reading, Switch, Tally
from usage.placement import Directory
from usage.readers.layout import SwitchSettings
from usage.retally import retally, retally_confined_files
from usage.stored_calls import paths_of
from usage.tallies import (
    USAGE_LOCK,
    may_be_billed_elsewhere,
    offices_applied_to,
    parts_near,
    place_calls,
    placements_of,
    tally_reading,
    zones_applied_to,
)

logger = logging.getLogger(__name__)


def release_held_calls() -> int:
    """Returns how many calls were held and no longer are. With no change of setup, it does nothing."""
    imported = Import.objects.filter(state=Import.State.IMPORTED)
    if not imported.exists():
        return 0
    # Taken before the work, so that a change made meanwhile is noticed next time.
    setup = _setup_digest()
    unchecked = imported.exclude(checked_against=setup)
    released = 0
    for pk in list(unchecked.order_by("rank").values_list("pk", flat=True)):
        released += release_from_file(pk, setup)
    return released


def release_from_file(pk: int, setup: str = "") -> int:
    """A file that fails keeps its counts, is listed for staff, and is tried again the next time."""
    try:
        released = _release_unless_lost(pk, setup or _setup_digest())
    except Exception as error:
        if is_outage(error):
            raise
        source = Import.objects.get(pk=pk)
        logger.exception("%s could not be counted again", source)
        cause = f"{source} could not be counted again after a change of setup: {cause_of(error)}"
        report_file(Failure.Kind.RELEASE, source, cause)
        return 0
    clear_failure(Failure.Kind.RELEASE, pk)
    return released


def _release_unless_lost(pk: int, setup: str) -> int:
    try:
        return _release_from_file(pk, setup)
    except OSError:
        # One lost file looks like an outage, but would never pass.
        source = Import.objects.get(pk=pk)
        parts = Part.objects.filter(reading__tallies=source.tally_id).select_related("file")
        for stored in [source.original, *(part.file for part in parts)]:
            check_not_lost(stored, source.name)
        raise


def retally_later_files(source: Import, reading: Reading, directory: Directory) -> None:
    """Once a file's calls change, what later files hold as duplicates of them may change too."""
    near = parts_near(reading).values("reading__source")
    retally(
        Import.objects.filter(pk__in=near, rank__gt=source.rank).order_by("rank"), directory, after=source
    )
    retally_confined_files(source, reading, directory)


def _setup_digest() -> str:
    """Covers all that decides what a stored call means, whatever order the database gives it in."""
    directory = load_directory()
    claims = {}
    for (company, cic), holders in directory.claims.items():
        claims[f"{company} {cic}"] = sorted(holders, key=lambda holder: holder.account)
    routes: dict[str, object] = {}
    for (company, trunk_group), by_account in directory.routes.items():
        routes[f"{company} {trunk_group}"] = by_account
    for route, days in directory.assigned_routes.items():
        routes[f"days of route {route}"] = days
    for route, roles in directory.billing_roles.items():
        routes[f"roles of route {route}"] = roles
    switches = {}
    for switch in Switch.objects.prefetch_related("end_office", "trunks"):
        switches[switch.pk] = asdict(settings_of(switch))
    return digest_of_values(
        {
            "offices": directory.offices,
            "owner_changes": directory.owner_changes,
            "corrected_cllis": directory.corrected_cllis,
            "prefixes": offices_by_prefix(),
            "claims": claims,
            "routes": routes,
            "open_days": directory.open_days,
            "billing_from": directory.billing_from,
            "companies": directory.companies,
            "switches": switches,
            # Left out where there are none, so that an upgrade has no file checked again.
            **({"circuits": directory.circuits} if directory.circuits else {}),
        }
    )


@transaction.atomic
def _release_from_file(pk: int, setup: str) -> int:
    hold_lock(USAGE_LOCK)
    source = Import.objects.get(pk=pk)
    source.checked_against = setup
    return recheck_file(source)


def recheck_file(source: Import, *, recount: bool = False) -> int:
    """Returns how many of the file's calls were released. The caller holds the usage lock.

    `recount` sums its calls again even if the setup gives no reason to.
    """
    if source.state != Import.State.IMPORTED or source.tally is None:
        return 0
    directory = load_directory()
    tally = source.tally
    # The newest reading has no tally of its own if it changed nothing.
    reading = _read_again(source, source.readings.latest("pk"))
    if reading:
        tally_reading(source, reading, directory)
        if source.tally != tally:
            retally_later_files(source, reading, directory)
    elif recount or _would_differ(source, tally, directory):
        tally_reading(source, tally.reading, directory)
        if source.tally != tally:
            retally_confined_files(source, tally.reading, directory)
            if source.confined_to_id and directory.has_several_companies:
                # A copy that it can now bill must not be billed from a later file as well.
                retally_later_files(source, tally.reading, directory)
    else:
        source.save()
        count_left_out(source, directory)
    if source.tally == tally:
        return 0
    record("Counted a call file again", source, f"After a change of setup. {source.logged_counts}")
    return max(tally.held - source.counts.held, 0)


def _read_again(source: Import, reading: Reading) -> Reading | None:
    """Calls that got no direction or end office need the original again, with the switch as it now is."""
    if not reading.incomplete or source.switch is None:
        return None
    then = SwitchSettings.from_stored(reading.settings)
    now = settings_of(source.switch)
    new_trunks = [trunk for trunk in now.trunks if trunk not in then.trunks]
    # The old patterns go first, so that calls which were already accepted stay as they are.
    trunks = [*then.trunks, *new_trunks]
    updated = replace(then, trunks=trunks, end_office=then.end_office or now.end_office)
    if now.format == then.format and now.trunk_field != then.trunk_field:
        updated = replace(updated, trunk_field=now.trunk_field, trunks=now.trunks)
    if updated == then and not (then.time_zone and _has_calls_with_known_prefix(reading)):
        return None
    read = read_calls(local_path(source.original), source.name, updated, load_numbering(), lambda done: None)
    return save_reading(source, read, updated)


def _has_calls_with_known_prefix(reading: Reading) -> bool:
    """Whether any call that has no end office could now get one from its number."""
    prefixes = [int(prefix) for prefix in offices_by_prefix()]
    if not prefixes:
        return False
    calls = stored_calls_in(paths_of(reading.parts.select_related("file")))
    known = [
        f"list_contains({prefixes}, {own} // {PREFIX_DIVISOR})" for own in (OWN_NUMBER, OWN_ROUTING_NUMBER)
    ]
    condition = f"end_office = '' AND ({' OR '.join(known)})"
    with connect("calls.sql") as duck:
        return bool(fetch_count(duck, f"SELECT count(*) FROM {calls} WHERE {condition}"))


def _would_differ(source: Import, tally: Tally, directory: Directory) -> bool:
    # Repeated calls have no sums, so only counting again shows whether they are duplicates or are skipped.
    if tally.repeated_elsewhere or (tally.duplicate and may_be_billed_elsewhere(tally.reading, directory)):
        return True
    if tally.duplicate and _may_be_displaced(source, tally, directory):
        return True
    before = placements_of(tally)
    for clli, facts in offices_applied_to(before, directory).items():
        if facts and facts != tally.offices.get(clli):
            return True
    if place_calls(source, before, directory) != before:
        return True
    if zones_applied_to(before, source, directory) != tally.circuit_zones:
        return True
    return _may_repeat_under_another_code(source, tally, directory)


def _may_be_displaced(source: Import, tally: Tally, directory: Directory) -> bool:
    """Whether its duplicates may be of copies that cannot be billed, after release 1.0 or a change of owner."""
    if not directory.has_several_companies:
        return False
    if confined_otherwise(source, parts_near(tally.reading)).exists():
        return True
    if source.confined_to_id is None:
        return False
    # Its own copies may have given way to a later file's.
    later = parts_near(tally.reading).filter(reading__source__rank__gt=source.rank)
    return later.exclude(reading__source__confined_to=source.confined_to_id).exists()


def _may_repeat_under_another_code(source: Import, tally: Tally, directory: Directory) -> bool:
    """Whether this file or an earlier one near it knows one of its offices by another code."""
    corrected = directory.corrected_cllis
    offices = {corrected.get(clli, clli) for clli in tally.offices} & set(corrected.values())
    if not offices:
        return False
    near = parts_near(tally.reading).filter(reading__source__rank__lte=source.rank)
    codes: set[str] = set()
    for other in Import.objects.filter(pk__in=near.values("reading__source")).select_related("tally"):
        assert other.tally
        codes.update(clli for clli in other.tally.offices if corrected.get(clli, clli) in offices)
    return len(codes) > len(offices)
