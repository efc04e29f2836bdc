"""For the edges (pages, commands and tasks). Everything else is handed its dates."""

from datetime import date
from zoneinfo import ZoneInfo

from django.utils import timezone


def today(time_zone: str = "") -> date:
    return timezone.localdate(timezone=ZoneInfo(time_zone) if time_zone else None)
