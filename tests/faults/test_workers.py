"""Faults under a real Celery worker, with PostgreSQL and Redis."""

import json
import os
from signal import SIGKILL

from redis import Redis

from tests.faults.moments import inserting, seeded_bill, writing_file
from tests.servers import wait_until

START, STEP, WATCH = (
    f"accessportal.tasks.{name}" for name in ("start_overnight", "overnight_step", "keep_watch")
)


def let_an_hour_pass(site):
    site.column("UPDATE accessportal_run SET started_at = started_at - interval '1 hour' RETURNING id")
    site.column("UPDATE accessportal_step SET finished_at = finished_at - interval '1 hour' RETURNING id")


def queued(redis):
    with Redis.from_url(redis.url) as client:
        return client.llen("celery")


def test_the_task_of_a_killed_worker_process_is_delivered_again(site, redis, undisturbed):
    worker = site.start_worker(redis)
    with writing_file(site, "bills", seeded_bill(1)) as reached:
        site.send(START)
        os.kill(reached(), SIGKILL)

    assert site.wait_for_runs() == ["done"]
    assert site.books() == undisturbed
    entries = [json.loads(line) for line in worker.err.read_text().splitlines()]
    assert any("SIGKILL" in entry["message"] for entry in entries)
    assert any(entry["message"] == "Bill an account A-1: done" and entry["run"] == 1 for entry in entries)


def test_the_nightly_command_finishes_what_a_killed_worker_left(site, redis, undisturbed):
    worker = site.start_worker(redis)
    with inserting(site, "billing_ledgerentry", seeded_bill(7)) as reached:
        job = site.start("nightly", ACCESSPORTAL_PATIENCE="5")
        reached()
        assert worker.logged(STEP)
        assert worker.kill() == -SIGKILL

    assert "Done through" in job.finish()
    assert site.books() == undisturbed


def test_a_restarted_worker_takes_up_the_run_unasked(site, redis, undisturbed):
    worker = site.start_worker(redis)
    with writing_file(site, "bills") as reached:
        site.send(START)
        reached()
        worker.kill()

    site.start_worker(redis)

    assert site.wait_for_runs() == ["done"]
    assert site.books() == undisturbed


def test_the_watch_queues_again_what_a_restart_of_redis_lost(site, redis, undisturbed):
    site.start_worker(redis, processes=1)
    with writing_file(site, "bills") as reached:
        site.send(START)
        reached()
        assert queued(redis) > 0
        redis.stop()
        redis.start()
    wait_until(
        lambda: len(site.column("SELECT id FROM accessportal_step WHERE state = 'done'")) == 2, pause=0.3
    )
    assert site.runs() == ["waiting"]

    let_an_hour_pass(site)
    site.send(WATCH)

    assert site.wait_for_runs() == ["done"]
    assert site.mail_sent("administrator@%") == ["The overnight job is stalled"]
    assert site.books() == undisturbed


def test_workers_wait_for_a_stopped_postgresql_and_carry_on(site, postgresql, redis, undisturbed):
    worker = site.start_worker(redis)
    with inserting(site, "billing_ledgerentry", seeded_bill(5)) as reached:
        site.send(START)
        reached()
        postgresql.stop()
    wait_until(lambda: worker.logged("Retry in"))

    postgresql.start()

    assert site.wait_for_runs() == ["done"]
    assert site.books() == undisturbed


def test_tasks_that_are_delivered_twice_act_once(site, redis, undisturbed):
    worker = site.start_worker(redis, processes=3)
    with inserting(site, "billing_billline") as reached:
        site.send(START)
        reached()
        steps = site.column("SELECT id FROM accessportal_step WHERE account_id IS NOT NULL")
        for step in steps:
            site.send(STEP, step)
        # The worker's start, the run's start, its calls, the other account, and two repeats that find
        # their steps claimed or done.
        wait_until(lambda: worker.logged(" succeeded in ") >= 6)
    assert site.wait_for_runs() == ["done"]
    site.send(STEP, steps[0])
    site.send("usage.tasks.import_calls", *site.column("SELECT id FROM usage_import"))
    # The two starts, the four steps, and the four repeats.
    wait_until(lambda: worker.logged(" succeeded in ") >= 10)

    assert site.column("SELECT count(*) FROM usage_tally") == [1]
    assert site.books() == undisturbed
