"""Which companies' calls a switch carries, and whose calls a new office or prefix would take."""

from collections import defaultdict
from collections.abc import Collection

from common.clock import today
from common.row_cache import remembered
from tariffs.models import Office
from tariffs.ownership import company_ocns, owners_since, ownerships_of
from usage.duck import connect
from usage.intake.numbering import PREFIX_DIVISOR
from usage.intake.routing import OWN_NUMBER, OWN_ROUTING_NUMBER
from usage.intake.stored_columns import stored_calls_in
from usage.models import DailyUsage, Hold, Import, Part, Switch
from usage.stored_calls import paths_of

# Of each switch. A prefix that is in use shows up in any few days' calls.
FILES_SEARCHED = 10


def ocns_on(switch: Switch) -> set[str]:
    """The companies that own its end office, or an office whose calls it has sent. Empty if there is one company.

    A change to a switch applies to files that are yet to come, so an office's past owners do not count.
    """
    if len(company_ocns()) < 2:
        return set()
    ocns = set(ocns_by_switch().get(switch.pk, ()))
    if switch.end_office:
        ocns |= owners_since(switch.end_office, today())
    return ocns


def ocns_by_switch() -> dict[int, set[str]]:
    return remembered("OCNs by switch", _ocns_by_switch)


def _ocns_by_switch() -> dict[int, set[str]]:
    owners = _owners_by_clli()
    found: dict[int, set[str]] = defaultdict(set)
    for pk, clli in Switch.objects.values_list("pk", "end_office__clli"):
        found[pk] |= owners.get(clli, set())
    # One company's upload cannot bill for another, so a mistaken one does not make the switch shared.
    files = Import.objects.filter(state=Import.State.IMPORTED, switch__isnull=False, confined_to=None)
    for pk, offices in files.order_by().values_list("switch", "tally__offices").distinct():
        for clli in offices:
            found[pk] |= owners.get(clli, set())
    return dict(found)


def _owners_by_clli() -> dict[str, set[str]]:
    ocns = company_ocns()
    day = today()
    owners = {}
    for office in Office.objects.prefetch_related("versions", "former_cllis"):
        own = {owned.ocn for owned in ownerships_of(office) if owned.last_day >= day} & ocns
        owners.update(dict.fromkeys(office.all_cllis, own))
    return owners


def ocns_holding_calls_at(cllis: Collection[str]) -> set[str]:
    """The companies whose switches sent calls that are held for want of one of these offices."""
    by_clli = remembered("OCNs by unknown office", _ocns_by_unknown_office)
    return {ocn for clli in cllis for ocn in by_clli.get(clli, ())}


def _ocns_by_unknown_office() -> dict[str, set[str]]:
    held = DailyUsage.objects.held().filter(hold=Hold.NO_OFFICE, tally__latest_of__confined_to=None)
    on_switch = ocns_by_switch()
    found: dict[str, set[str]] = defaultdict(set)
    for clli, switch in held.values_list("end_office", "tally__latest_of__switch").distinct():
        found[clli] |= on_switch.get(switch, set())
    return found


def ocns_with_calls_of(prefixes: Collection[str]) -> set[str]:
    """The companies whose switches have lately sent calls of subscribers with these prefixes."""
    by_prefix = remembered("OCNs by prefix", _ocns_by_prefix)
    return {ocn for prefix in prefixes for ocn in by_prefix.get(int(prefix.replace("-", "")), ())}


def _ocns_by_prefix() -> dict[int, set[str]]:
    owners = _owners_by_clli()
    found: dict[int, set[str]] = defaultdict(set)
    for switch in Switch.objects.select_related("end_office"):
        files = switch.imports.filter(state=Import.State.IMPORTED)
        # A file with calls of no office is read again once their prefix is known, however old it is.
        readings = {*files.order_by("-rank").values_list("tally__reading", flat=True)[:FILES_SEARCHED]}
        readings.update(files.filter(tally__offices__has_key="").values_list("tally__reading", flat=True))
        paths = paths_of(Part.objects.filter(reading__in=readings).select_related("file"))
        if not paths:
            continue
        # Calls that no office takes fall to the switch's own.
        own = owners.get(switch.end_office.clli, set()) if switch.end_office else set()
        prefix = f"unnest([{OWN_NUMBER}, {OWN_ROUTING_NUMBER}]) // {PREFIX_DIVISOR}"
        with connect("calls.sql") as duck:
            query = f"SELECT DISTINCT * FROM (SELECT end_office, {prefix} FROM {stored_calls_in(paths)})"
            rows = duck.execute(query).fetchall()
        for clli, number in rows:
            found[number] |= own | (owners.get(clli) or ocns_by_switch().get(switch.pk, set()))
    return found
