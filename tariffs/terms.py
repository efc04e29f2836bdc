"""The words of access billing that every app shares."""

from django.db import models


class Direction(models.TextChoices):
    ORIGINATING = "originating"
    TERMINATING = "terminating"


class Jurisdiction(models.TextChoices):
    INTERSTATE = "interstate"
    INTRASTATE = "intrastate"
    UNKNOWN = "unknown"


class RatedAs(models.TextChoices):
    INTERSTATE = "interstate"
    INTRASTATE = "intrastate"
    INTRASTATE_VOIP = "intrastate_voip", "Intrastate VoIP"


class PvuMethod(models.TextChoices):
    FACTOR = "factor"
    CALL_DETAIL = "call_detail", "Call detail"


class MinuteRounding(models.TextChoices):
    NEAREST = "nearest"
    UP = "up"
