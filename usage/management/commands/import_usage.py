import json
import sys
from argparse import ArgumentParser
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from django.utils import timezone

from common.commands import PortalCommand
from common.errors import Refusal
from common.tables.containers import HIDDEN_SHEET
from usage.counts import Counts
from usage.findings import LONG_HOURS
from usage.held import held_groups
from usage.importer import receive_and_import
from usage.intake.file_reader import Progress
from usage.models import DailyUsage, Import, Switch
from usage.overview import Overview, overview_of
from usage.rejects import SHOWN, first_rejects


class Command(PortalCommand):
    help = "Imports call records, and returns when they are stored."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("files", nargs="+", type=Path, metavar="FILE")
        parser.add_argument(
            "--switch", help="The switch that wrote the files. Without it, the standard layout."
        )
        parser.add_argument(
            "--json", action="store_true", help="Print the counts, summed, as one JSON object."
        )

    def handle(self, *, files: list[Path], **options: Any) -> None:
        switch = _switch_named(options["switch"]) if options["switch"] else None
        total = Counts()
        refusals = []
        for path in files:
            try:
                with _progress_bar(path.name) as progress:
                    source = receive_and_import(
                        path, name=path.name, switch=switch, progress=progress, now=timezone.now()
                    )
                if source.state != Import.State.IMPORTED:
                    raise Refusal(source.explanation)
            except Refusal as refusal:
                refusals += refusal.causes
                continue
            total += source.counts
            if not options["json"]:
                self.stdout.write(
                    f"{source.name}: {source.counts} ({source.counts.accepted_seconds:,} seconds accepted)"
                )
            overview = overview_of(source)
            for label, figure in overview.facts:
                # With --json, standard output holds nothing else.
                if options["json"]:
                    self.stderr.write(f"{source.name}: {label}: {figure}", style_func=str)
                else:
                    self.stdout.write(f"  {label}: {figure}")
            for warning in [*_warnings(source), *_doubts(source, overview)]:
                self.stderr.write(warning, style_func=self.style.WARNING)
        if options["json"]:
            self.stdout.write(json.dumps(total.as_json()))
        if refusals:
            raise Refusal(*refusals)


def _switch_named(name: str) -> Switch:
    switch = Switch.objects.filter(name__iexact=name).first()
    if switch:
        return switch
    known = ", ".join(Switch.objects.values_list("name", flat=True)) or "none yet"
    raise Refusal(f"There is no switch named “{name}”. Known switches: {known}.")


def _warnings(source: Import) -> Iterator[str]:
    assert source.tally
    reading = source.tally.reading
    for member in reading.passed_over:
        cause = "" if member.endswith(HIDDEN_SHEET) else ", which contains no call records"
        yield f"{source.name}: skipped {member}{cause}."
    for reject in first_rejects(reading):
        yield f"{reject['file']}, line {reject['line']}: rejected: {reject['reason']}."
    if reading.rejected > SHOWN:
        yield f"{source.name}: the portal lists all {reading.rejected:,} rejected rows."
    if elsewhere := source.tally.billed_elsewhere:
        yield f"{source.name}: {elsewhere:,} skipped as billed elsewhere, being from before billing_from."
    if source.tally.held:
        for group in held_groups(DailyUsage.objects.filter(tally=source.tally))[:SHOWN]:
            yield f"{source.name}: {group.calls:,} held: {group.explanation}"


def _doubts(source: Import, overview: Overview) -> Iterator[str]:
    for doubt in overview.doubts:
        yield f"{source.name}: warning: {doubt}"
    named = overview.long_calls[:SHOWN]
    for call in named:
        yield f"{source.name}, line {call.line}: warning: a call is over {LONG_HOURS} hours long: {call}."
    if more := overview.long_count - len(named):
        yield f"{source.name}: warning: {more:,} more over {LONG_HOURS} hours long."


@contextmanager
def _progress_bar(name: str) -> Iterator[Progress]:
    if not sys.stderr.isatty():
        yield lambda done: None
        return
    from rich import console, markup, progress

    with progress.Progress(console=console.Console(stderr=True), transient=True) as bar:
        task = bar.add_task(markup.escape(name), total=1)
        yield lambda done: bar.update(task, completed=done)
