"""Receives a call file, and imports it."""

from collections.abc import Callable
from dataclasses import asdict, replace
from datetime import datetime
from functools import cache, partial
from pathlib import Path
from zoneinfo import ZoneInfo

from django.db import transaction
from django.db.models import Max, QuerySet
from django.utils import timezone

from common.activity import current_actor, record
from common.attempts import TooManyAttempts, attempt, forget_attempts
from common.claims import claim
from common.errors import Refusal
from common.files import local_path, storing_in_background, write_file
from common.locks import hold_lock
from common.models import Attempt, StoredFile
from common.outages import check_not_lost, refusing_surprises, storable
from common.tables.containers import sources_in
from correspondence.models import Failure
from tariffs.models import Company
from usage.failures import refusal_for_staff, report_file
from usage.intake.faults import MOST_AHEAD
from usage.intake.file_reader import Progress, ReadFile, read_calls
from usage.lookups import load_directory, load_numbering, settings_of
from usage.models import Import, Part, Reading, Switch
from usage.readers.layout import SwitchSettings
from usage.retally import retally_confined_files
from usage.tallies import USAGE_LOCK, tally_reading


def receive_file(path: Path, *, name: str, switch: Switch | None = None) -> Import:
    """From here on the file is safe, and `import_file` can be tried any number of times."""
    return register(keep_original(path, name), name=name, switch=switch)


def keep_original(path: Path, name: str) -> StoredFile:
    """Refuses a file past the limits before copying any of it."""
    with refusing_surprises(name):
        sources_in(path, name)
    with path.open("rb") as content:
        return write_file(content, folder="originals")


@transaction.atomic
def register(
    original: StoredFile,
    *,
    name: str,
    switch: Switch | None,
    confined_to: Company | None = None,
    inbox_mark: str = "",
) -> Import:
    original.save()
    source = Import.objects.create(
        name=storable(name)[-500:],
        original=original,
        switch=switch,
        confined_to=confined_to,
        inbox_mark=inbox_mark,
        received_from=current_actor(),
    )
    record("Received a call file", source)
    return source


def import_file(source: Import, *, progress: Progress = lambda done: None) -> Import:
    """Imports a received file, or marks it refused. A file that is no longer waiting is left as it is."""
    name = f"import:{source.pk}"
    # A step that finds a worker on the file waits for it, so that its calls reach tonight's bills.
    with claim(name, wait=True):
        if _if_waiting(source).exists():
            settings = partial(_settings_for, source.switch, source.received_at)
            work = partial(
                _import, source.name, settings, partial(_original_of, source), lambda: source, progress
            )
            try:
                attempt(name, work, outlasts_full_disk=True)
            except TooManyAttempts as cause:
                _refuse(source, f"{source.name} could not be imported. {cause}", is_watched=False)
                forget_attempts(name)
    source.refresh_from_db()
    return source


def forget_import_attempts() -> None:
    """A run that a person starts tries each waiting file afresh, since they may have killed the last ones."""
    Attempt.objects.filter(name__startswith="import:").delete()


def _original_of(source: Import) -> Path:
    try:
        check_not_lost(source.original, source.name)
        path = local_path(source.original)
        path.open("rb").close()
    except Refusal:
        raise
    except Exception as error:
        # Whatever keeps the store from giving a file that it has is no fault of the file's.
        raise OSError(f"{source.name} could not be fetched from the file store: {error}") from error
    return path


def receive_and_import(
    path: Path,
    *,
    name: str,
    switch: Switch | None = None,
    progress: Progress = lambda done: None,
    now: datetime | None = None,
) -> Import:
    """`receive_file` and then `import_file`, except that reading does not wait for the original to reach the disk."""
    name = storable(name)
    with refusing_surprises(name):
        sources_in(path, name)
    settings = partial(_settings_for, switch, now or timezone.now())
    with storing_in_background(path, folder="originals") as (copy, original):

        @cache
        def register_once() -> Import:
            return register(original.result(), name=name, switch=switch)

        try:
            _import(name, settings, copy.result, register_once, progress, is_watched=True)
        except OSError:
            # The file is left waiting, so that no bill goes out without it.
            register_once()
            raise
    source = register_once()
    source.refresh_from_db()
    return source


def _settings_for(switch: Switch | None, received_at: datetime) -> SwitchSettings:
    settings = settings_of(switch)
    zones = {settings.time_zone}
    if not settings.time_zone:
        # A row's company is not known until after it is read, so the clock that is furthest ahead decides.
        zones = set(Company.objects.values_list("time_zone", flat=True)) or {"UTC"}
    local_times = [(received_at + MOST_AHEAD).astimezone(ZoneInfo(zone)) for zone in zones]
    latest = max(local_times, key=lambda time: time.replace(tzinfo=None))
    return replace(
        settings, latest_start=latest.isoformat(timespec="seconds"), earlier_widths=_earlier_widths(switch)
    )


def _earlier_widths(switch: Switch | None) -> dict[str, list[int]]:
    """Those of the switch's last file, unless its map has changed since."""
    if switch is None:
        return {}
    readings = Reading.objects.filter(source__switch=switch, source__state=Import.State.IMPORTED)
    last = readings.order_by("source__rank", "pk").last()
    if last is None or last.settings.get("column_map") != switch.column_map:
        return {}
    return last.row_widths


def _import(
    name: str,
    get_settings: Callable[[], SwitchSettings],
    get_path: Callable[[], Path],
    get_source: Callable[[], Import],
    progress: Progress,
    *,
    is_watched: bool = False,
) -> None:
    """`get_path` and `get_source` may wait for the disk, so each is called as late as possible.

    `is_watched` says that the sender will see a refusal, so that nobody need be emailed.
    """

    def report(done: float) -> None:
        # Finding duplicates and summing come after reading, so reading is not quite the whole.
        _if_waiting(get_source()).update(percent_read=int(done * 90))
        progress(done * 0.9)

    numbering = load_numbering()
    try:
        with refusing_surprises(name):
            settings = get_settings()
            read = read_calls(get_path(), name, settings, numbering, report)
            _finish_import(get_source(), read, settings)
    except Refusal as refusal:
        _refuse(get_source(), storable(str(refusal)), is_watched)


def _if_waiting(source: Import) -> QuerySet[Import]:
    return Import.objects.filter(pk=source.pk, state=Import.State.WAITING)


@transaction.atomic
def _refuse(source: Import, explanation: str, is_watched: bool) -> None:
    if _if_waiting(source).update(state=Import.State.REFUSED, explanation=explanation):
        cause = refusal_for_staff(source, explanation)
        record("Refused a call file", source, cause)
        report_file(Failure.Kind.FILE, source, cause, is_announced=is_watched)


@transaction.atomic
def _finish_import(source: Import, read: ReadFile, settings: SwitchSettings) -> None:
    # Under the lock each file sees all before it, so two overlapping files cannot both keep a call.
    hold_lock(USAGE_LOCK)
    source.refresh_from_db()
    if source.state != Import.State.WAITING:
        return
    source.state = Import.State.IMPORTED
    source.percent_read = 100
    last_rank = Import.objects.aggregate(last=Max("rank"))["last"] or 0
    source.rank = last_rank + 1
    reading = save_reading(source, read, settings)
    directory = load_directory()
    tally_reading(source, reading, directory)
    record("Imported a call file", source, source.logged_counts)
    retally_confined_files(source, reading, directory)


def save_reading(source: Import, read: ReadFile, settings: SwitchSettings) -> Reading:
    files = [part.file for part in read.parts]
    if read.rejects:
        files.insert(0, read.rejects)
    StoredFile.objects.bulk_create(files)
    reading = Reading.objects.create(
        source=source,
        rejected=read.rejected,
        skipped=read.skipped,
        rejects=read.rejects,
        passed_over=read.passed_over,
        settings=asdict(settings),
        row_widths=read.row_widths,
        could_be_day_first=read.could_be_day_first,
        has_data_calls=read.has_data_calls,
        incomplete=any(part.incomplete for part in read.parts),
    )
    Part.objects.bulk_create(
        Part(
            reading=reading,
            file=part.file,
            calls=part.calls,
            first_day=part.first_day,
            last_day=part.last_day,
        )
        for part in read.parts
    )
    return reading
