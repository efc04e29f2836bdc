"""The partners that a period's single meet-point bill was rated with, as `RatedInputs` keeps them."""

from dataclasses import dataclass
from decimal import Decimal

from billing.bills.inputs import Inputs
from billing.rating.transport import Network, Partner


@dataclass(frozen=True)
class RatedPercentage:
    ends: list[str]
    percent: Decimal


@dataclass(frozen=True)
class RatedPartner:
    id: int
    ocn: str
    name: str
    percentages: list[RatedPercentage]
    # Those of the period's offices that it owned.
    cllis: list[str]


def rated_percentages(company: Network | Partner, cllis: set[str]) -> list[RatedPercentage]:
    return [
        RatedPercentage(sorted(ends), percent)
        for ends, percent in company.percentages.items()
        if ends <= cllis
    ]


def rated_partners(network: Network, cllis: set[str]) -> list[RatedPartner]:
    rated = []
    for partner in network.partners:
        owned = sorted(clli for clli in cllis if network.offices[clli].ocn == partner.ocn)
        percentages = rated_percentages(partner, cllis)
        if owned or percentages:
            rated.append(RatedPartner(partner.id, partner.ocn, partner.name, percentages, owned))
    return rated


def partners_over(rated: list[RatedPartner], network: Network, today: Inputs) -> dict[int, Partner]:
    """By id. `network` is today's, for the same day. A partner keeps today's OCN, as its other offices do."""
    partners = {partner.id: partner for partner in network.partners}
    for row in rated:
        partner = partners.get(row.id) or Partner(row.id, row.ocn, row.name, {})
        percentages = dict(partner.percentages)
        for percentage in row.percentages:
            percentages[frozenset(today.clli_today(clli) for clli in percentage.ends)] = percentage.percent
        partners[row.id] = Partner(row.id, partner.ocn, partner.name, percentages)
    return partners
