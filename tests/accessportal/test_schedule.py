"""Celery's schedule and settings, against what its documentation warns of."""

from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest
from celery.beat import ScheduleEntry

from accessportal.celery import app

ZONE = ZoneInfo("America/New_York")


@pytest.mark.parametrize("night", ["2026-03-08", "2026-11-01"])
def test_the_job_starts_once_a_night_when_the_clocks_change(time_machine, night):
    changed = datetime.fromisoformat(night).replace(tzinfo=ZONE)
    now, starts = (changed - timedelta(days=1)).astimezone(UTC), []
    time_machine.move_to(now.timestamp(), tick=False)
    entry = ScheduleEntry(**app.conf.beat_schedule["overnight"], app=app)

    # As beat does: sleep as long as the entry asks, up to its longest nap of five minutes.
    while now < changed + timedelta(days=2):
        time_machine.move_to(now.timestamp(), tick=False)
        is_due, seconds = entry.is_due()
        if is_due:
            starts.append(now.astimezone(ZONE).replace(tzinfo=None))
            entry = next(entry)
        now += timedelta(seconds=min(max(seconds, 1), 300))

    half_past_three = changed.replace(hour=3, minute=30, tzinfo=None)
    assert starts == [half_past_three + timedelta(days=days) for days in (-1, 0, 1)]


def test_every_scheduled_task_exists():
    app.loader.import_default_modules()

    assert {entry["task"] for entry in app.conf.beat_schedule.values()} <= app.tasks.keys()


def test_no_task_can_outlast_the_visibility_timeout_and_each_is_acknowledged_when_done():
    app.loader.import_default_modules()
    ours = [task for name, task in app.tasks.items() if not name.startswith("celery.")]

    assert ours
    for task in ours:
        limit = task.time_limit or app.conf.task_time_limit
        # A retry's wait counts too, since the worker holds it unacknowledged.
        wait = getattr(task, "retry_backoff_max", 0)
        assert limit + wait < app.conf.broker_transport_options["visibility_timeout"], task.name
        assert task.acks_late, task.name
        assert task.reject_on_worker_lost, task.name
