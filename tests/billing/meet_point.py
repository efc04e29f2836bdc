"""A route with a partner, OCN 5113. Its tandem is 20 miles from our host, and 40% of the way is ours."""

import csv
import io

from tests.support import call, import_calls, load, run

FACILITY = "tandem_switched_facility"
TERMINATION = "tandem_switched_termination"
PARTNER = """
    ocn,name,state,time_zone,rules,intrastate_tariff,interstate_tariff
    5113,Partner Telephone,NH,America/New_York,union,theirs,federal"""


def load_meet_point(method, *, companies=PARTNER):
    """On 10,000 minutes, a termination is $10 of ours or $20 of theirs, and a tandem $30 or $40."""
    load(
        **({"companies": companies} if companies else {}),
        offices="""
            clli,ocn,name,v,h
            PRTNNHXA01T,5113,Partner tandem,1060,1020
            PRTNNHXADS0,5113,Partner end office,1120,1040""",
        rates=f"""
            tariff,element,effective,rate
            state,{FACILITY},2010-01-01,0.000232
            state,{TERMINATION},2010-01-01,0.001
            state,tandem_switching,2010-01-01,0.003
            theirs,local_switching,2010-01-01,0.05
            theirs,{FACILITY},2010-01-01,0.0001
            theirs,{TERMINATION},2010-01-01,0.002
            theirs,tandem_switching,2010-01-01,0.004""",
        billing_percentages="ocn,from_clli,to_clli,percent\n0049,PRTNNHXA01T,HOSTNHXADS0,40"
        + ("\n5113,HOSTNHXADS0,PRTNNHXA01T,60" if companies else ""),
        routes=f"""
            ban,trunk_group,transport,first_switch,meet_point
            A-1,101,direct_to_tandem,PRTNNHXA01T,{method}""",
    )


def terminate(minutes=10_000, on="2017-01-10", **fields):
    fields = {"direction": "terminating", "calling": "6035550100", "called": "6038750100", **fields}
    return import_calls(call(minutes, start=f"{on} 12:00:00", **fields))


def exported(what, first="2017-01-01", last="2017-12-31"):
    return list(csv.DictReader(io.StringIO(run("export", what, "--from", first, "--through", last))))
