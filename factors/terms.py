from django.db import models

from tariffs.terms import Direction

FACILITY = "facility"
DIRECTIONS = [*Direction.choices, (FACILITY, "Facility")]


CERTIFICATION = (
    "I certify that these figures are true to the best of my knowledge, that the records behind them will be "
    "kept for two years, and that the PIU was not changed to account for VoIP traffic."
)
ORDER_CERTIFICATION = f"By placing this order with a PIU, {CERTIFICATION}"


class Factor(models.TextChoices):
    PIU = "piu", "PIU"
    PVUC = "pvuc", "PVUC"
    PVUT = "pvut", "PVUT"
    WATS = "wats", "WATS"


# The choices of factor that share minutes among the jurisdictions.
JURISDICTION_FACTORS = [(factor.value, factor.label) for factor in (Factor.PIU, Factor.PVUC, Factor.PVUT)]
# Of those, the ones that a carrier files. The company sets the PVUT.
CARRIER_FACTORS = [(factor.value, factor.label) for factor in (Factor.PIU, Factor.PVUC)]


class Basis(models.TextChoices):
    FORM_477 = "form_477", "Subscriber counts (FCC Form 477)"
    TRAFFIC_STUDY = "traffic_study", "A traffic study"
    CALL_DETAIL = "call_detail", "Call detail"
    OTHER = "other", "Other"
