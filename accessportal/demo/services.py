"""The demo's installation, outage and waiting order."""

from datetime import date, datetime, time, timedelta
from zoneinfo import ZoneInfo

from accessportal.demo.cases import acting_for
from circuits.forms import InstallationForm
from circuits.models import Circuit, Order, Outage
from circuits.orders import complete_addition
from circuits.outages import confirm_outage, report_outage
from correspondence.models import Side
from customers.models import Account
from factors.orders import order_with_piu


def _order(ban: str, service: str, day: date, pius: dict[str, int]) -> Order:
    account = Account.objects.get(ban=ban)
    order = Order(account=account, service=service, wanted=day + timedelta(days=10))
    with acting_for(Side.CARRIER, account):
        return order_with_piu(order, pius, today=day)


def installation_and_outage(first_day: date) -> None:
    order = _order("0047-EXA", "entrance_facility_ds1", first_day, {"originating": 61, "terminating": 58})
    row = {
        "account": order.account.ban,
        "code": "EXA-EF-02",
        "service": order.service,
        "installed": order.wanted,
    }
    form = InstallationForm(row, order=order)
    assert form.is_valid(), form.errors
    with acting_for(Side.STAFF, order.account):
        complete_addition(order, form, trunks=25)

    circuit = Circuit.objects.get(code="EXA-EF-01")
    began = datetime.combine(
        first_day + timedelta(days=7), time(9, 15), ZoneInfo(circuit.account.company.time_zone)
    )
    outage = Outage(
        account=circuit.account,
        circuit=circuit,
        began_at=began,
        restored_at=began + timedelta(hours=38),
        note="A cable was cut.",
    )
    with acting_for(Side.CARRIER, circuit.account):
        report_outage(outage, now=began + timedelta(days=2))
    outage.cause = Outage.Cause.COMPANY
    with acting_for(Side.STAFF, circuit.account):
        confirm_outage(outage, now=began + timedelta(days=3))


def waiting_order(today: date) -> None:
    _order("3320-SAM", "entrance_facility_ds3", today, {"originating": 78, "terminating": 63})
