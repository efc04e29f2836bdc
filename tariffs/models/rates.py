from decimal import Decimal

from django.core.validators import MinValueValidator
from django.db import models
from django.db.models.functions import Lower

from common.model_fields import ExactDecimalField, OpenChoiceField
from common.numbers import format_decimal
from tariffs.elements import UsageElement, element_choices, family_of
from tariffs.models.catalog import defined_element_names
from tariffs.rate_book import TOLL_FREE, DatedRate, RateBook
from tariffs.services import RESERVED_CODES
from tariffs.terms import Direction


class Rate(models.Model):
    tariff = models.CharField(max_length=100)
    element = OpenChoiceField(
        max_length=60,
        choices=element_choices,
        more=defined_element_names,
        heading_of=family_of,
        reserved=RESERVED_CODES,
    )
    direction = models.CharField(max_length=11, choices=Direction, blank=True, help_text="Empty means both.")
    traffic = models.CharField(
        max_length=9, choices=[(TOLL_FREE, "Toll-free")], blank=True, help_text="Empty means all traffic."
    )
    effective = models.DateField()
    rate = ExactDecimalField(max_digits=16, validators=[MinValueValidator(0)], help_text="In dollars.")
    source = models.CharField(
        max_length=300, blank=True, help_text="The tariff and section, as bills cite it."
    )
    from_quantity = models.PositiveIntegerField(
        default=1,
        validators=[MinValueValidator(1)],
        help_text="For a volume rate: how many circuits earn it.",
    )

    class Meta:
        ordering = ["tariff", "element", "direction", "traffic", "effective"]
        constraints = [
            models.UniqueConstraint(
                Lower("tariff"),
                "element",
                "direction",
                "traffic",
                "effective",
                "from_quantity",
                name="one_rate",
            )
        ]

    def __str__(self) -> str:
        kind = " ".join(word for word in (self.direction, self.traffic, self.element) if word)
        return f"{self.tariff}, {kind}, from {self.effective}"

    @property
    def rate_cell(self) -> Decimal:
        places = 6 if self.element in UsageElement.values else 2
        return Decimal(format_decimal(self.rate, least_places=places))

    @classmethod
    def book(cls, tariff: str) -> RateBook:
        rows = cls.objects.filter(tariff__iexact=tariff)
        columns = ("element", "effective", "rate", "direction", "traffic", "source", "from_quantity")
        return RateBook(tariff, [DatedRate(**row) for row in rows.values(*columns)])
