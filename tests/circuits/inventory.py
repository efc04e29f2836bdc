from circuits.models import Circuit
from tariffs.models import Office
from tests.support import amounts, bill_through, day, load


def prices(effective="2010-01-01", tariff="state", from_quantity=1, **by_element):
    rows = [f"{tariff},{element},{effective},{rate},{from_quantity}" for element, rate in by_element.items()]
    load(rates="\n".join(["tariff,element,effective,rate,from_quantity", *rows]))


def circuit(service="entrance_facility_ds1", installed="2017-01-06", code="C1", **more):
    row = {"ban": "A-1", "circuit": code, "service": service, "installed": installed, **more}
    load(circuits=f"{','.join(row)}\n{','.join(map(str, row.values()))}")


def dollars(through, *by):
    cents = amounts(bill_through(through), *(by or ["kind"]))
    return {key: amount / 100 for key, amount in cents.items() if key != "late"}


def change(effective, code="C1", **values):
    """A dated version of a circuit. An office is given by its CLLI."""
    for name in values.keys() & {"from_office", "to_office"}:
        values[name] = Office.objects.get(clli=values[name])
    version_of(Circuit.objects.get(code=code), effective, **values)


def version_of(row, effective, **values):
    row.versions.create(effective=day(effective), given=list(values), **values)
