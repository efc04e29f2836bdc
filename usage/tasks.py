from celery import shared_task

from common.activity import acting_as
from common.models import Activity
from usage.releasing import release_held_calls


@shared_task
@acting_as("worker", Activity.Source.TASK)
def release_calls() -> None:
    release_held_calls()
