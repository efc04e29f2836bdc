"""Brings stored files up to date with the setup, which is how held calls are released."""

from dataclasses import replace

from django.db import transaction

from common.activity import record
from common.digests import digest_of
from common.files import local_path
from common.locks import hold_lock
from usage.importer import save_reading
from usage.intake.file_reader import read_calls
from usage.lookups import load_directory, load_numbering, offices_by_prefix, settings_of
from usage.models import Import, Reading, Switch, Tally
from usage.placement import Directory
from usage.readers.layout import SwitchSettings
from usage.tallies import USAGE_LOCK, parts_near, placements_of, tally_reading


def release_held_calls() -> int:
    """Returns how many calls were held and no longer are. With no change of setup, it does nothing."""
    switches = [settings_of(switch) for switch in Switch.objects.all()]
    # Taken before the work, so that a change made meanwhile is noticed next time.
    setup = digest_of((load_directory(), switches, offices_by_prefix()))
    unchecked = Import.objects.filter(state=Import.State.IMPORTED).exclude(checked_against=setup)
    released = 0
    for pk in list(unchecked.order_by("rank").values_list("pk", flat=True)):
        released += _release_from_file(pk, setup)
    return released


def retally_later_files(source: Import, reading: Reading, directory: Directory) -> None:
    """Once a file's calls change, what later files hold as duplicates of them may change too."""
    near = parts_near(reading).values("reading__source")
    for later in Import.objects.filter(pk__in=near, rank__gt=source.rank).order_by("rank"):
        assert later.tally
        before = later.counts
        tally_reading(later, later.tally.reading, directory)
        if later.counts != before:
            record("Counted a call file again", later, f"After a change to {source}. {later.counts}")


@transaction.atomic
def _release_from_file(pk: int, setup: str) -> int:
    hold_lock(USAGE_LOCK)
    source = Import.objects.get(pk=pk)
    if source.state != Import.State.IMPORTED or source.tally is None:
        return 0
    directory = load_directory()
    tally = source.tally
    source.checked_against = setup
    reading = _read_again(source, tally.reading)
    if reading:
        tally_reading(source, reading, directory)
        retally_later_files(source, reading, directory)
    elif _would_differ(source, tally, directory):
        tally_reading(source, tally.reading, directory)
    else:
        source.save()
        return 0
    record("Counted a call file again", source, f"After a change of setup. {source.counts}")
    return max(tally.held - source.counts.held, 0)


def _read_again(source: Import, reading: Reading) -> Reading | None:
    """Calls that got no direction or end office need the original again, with the switch as it now is."""
    if not reading.incomplete or source.switch is None:
        return None
    then = SwitchSettings(**reading.settings)
    now = settings_of(source.switch)
    new_trunks = [trunk for trunk in now.trunks if trunk not in then.trunks]
    # The old patterns go first, so that calls which were already accepted stay as they are.
    trunks = [*then.trunks, *new_trunks]
    updated = replace(then, trunks=trunks, end_office=then.end_office or now.end_office)
    if now.format == then.format and now.trunk_field != then.trunk_field:
        updated = replace(updated, trunk_field=now.trunk_field, trunks=now.trunks)
    lacks_office = reading.tallies.filter(sums__end_office="").exists()
    if updated == then and not lacks_office:
        return None
    read = read_calls(local_path(source.original), source.name, updated, load_numbering(), lambda done: None)
    return save_reading(source, read, updated)


def _would_differ(source: Import, tally: Tally, directory: Directory) -> bool:
    for clli, applied in tally.offices.items():
        facts = directory.offices.get(clli)
        if facts and [facts.state, facts.time_zone] != applied:
            return True
    for call, before in placements_of(tally).items():
        if directory.place(call, before=before, confined_to=source.confined_to_id) != before:
            return True
    return False
