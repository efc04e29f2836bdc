"""A second company, B (OCN 0047), beside the small one, A (OCN 0049). Both bill the carrier Alpha."""

from customers.models import Role
from tariffs.models import Company
from tests.support import SMALL_COMPANY, call, calls_text, load, signed_in, staff_user, write
from usage.importer import import_file, keep_original, register
from usage.models import Switch

A, B = "0049", "0047"
COMPANY_B = {
    "companies": """
        ocn,name,state,time_zone,rules,intrastate_tariff,interstate_tariff,bill_approval
        0047,Other Telephone,NH,America/New_York,union,other,federal,automatic""",
    "offices": "clli,ocn,name,v,h,host,prefixes\nOTHRNHXADS0,0047,Other,1200,1200,,",
}
ACCOUNT_AT_B = {
    "accounts": "ban,ocn,carrier,acna,cics,bill_day,opened\nZ-9,0047,Alpha Long Distance,ALP,0288,5,2017-01-06",
    "routes": "ban,trunk_group,transport,serving_wire_center,first_switch\nZ-9,101,tandem,WIRENHXADS0,OURSNHXA01T",
}
SWITCH_OF_A = "name,format,time_zone,end_office\nmain,standard,America/New_York,HOSTNHXADS0"


def set_up_both():
    load(**SMALL_COMPANY)
    load(**COMPANY_B, **ACCOUNT_AT_B, switches=SWITCH_OF_A)


def call_at_b(**fields):
    return call(**{"end_office": "OTHRNHXADS0", "calling": "6037770100", **fields})


def send(calls, *, by=None, switch=None):
    """Imports a file that is confined to the company `by`, as its clerk's upload is."""
    path = write("calls.csv", calls_text(*calls))
    source = register(
        keep_original(path, path.name),
        name=path.name,
        switch=Switch.objects.get(name=switch) if switch else None,
        confined_to=Company.objects.get(ocn=by) if by else None,
    )
    return import_file(source)


def clerk(*ocns, role=Role.BILLING):
    """Signed in, with the role at each of these companies."""
    if len(ocns) == 1:
        return signed_in(staff_user(role, ocns[0]))
    user = staff_user(Role.APPROVER, ocns[0])
    for ocn in ocns[1:]:
        user.staff_roles.get_or_create(company=Company.objects.get(ocn=ocn), role=role)
    return signed_in(user)
