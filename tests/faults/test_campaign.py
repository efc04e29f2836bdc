"""A short run of the fault campaign."""

from benchmarks.faults import plans
from benchmarks.faults.campaign import play


def test_a_night_of_every_bad_input_and_several_faults_ends_with_the_undisturbed_bills(
    program, postgresql, migrated
):
    program("redis-server")
    disruptions = [(0.1, "kill worker"), (0.5, "restart Redis"), (0.8, "restart PostgreSQL")]
    bad = [*plans.BAD_INPUTS, plans.STEP_KILLS_CHILD]

    outcome = play([plans.Plan(1, disruptions, bad)], postgresql, migrated)

    assert outcome.wrong == {}
    assert outcome.bills == 2
    assert outcome.landed == outcome.planned
