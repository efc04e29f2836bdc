"""Builds the files beside it with release 1.0, which is commit 2202b5c. From the top of the repository:

    old=$(mktemp -d) && git archive 2202b5c | tar -x -C "$old"
    PYTHONPATH="$old" .venv/bin/python tests/upgrade/version_1/build.py

It imports from that release, and not from this one. The files stand for a store that is already in
use, so never build them again to make a test pass. Every name, number, rate and password is made up.
"""

import csv
import hashlib
import io
import json
import os
import shutil
import tempfile
from datetime import date, datetime, time, timedelta
from pathlib import Path
from textwrap import dedent
from zoneinfo import ZoneInfo

import django
import time_machine

HERE = Path(__file__).resolve().parent
SCRATCH = Path(tempfile.mkdtemp(prefix="accessportal-version-1-"))
for variable in [name for name in os.environ if name.startswith("ACCESSPORTAL_")]:
    del os.environ[variable]
os.environ.update(
    DJANGO_SETTINGS_MODULE="accessportal.settings",
    ACCESSPORTAL_DATA=str(SCRATCH / "data"),
    DATABASE_URL="",
    REDIS_URL="",
    EMAIL_URL="",
    # The activity log names whoever runs a command.
    LOGNAME="operator",
)
django.setup()

# Models cannot be imported until Django is set up. Ruff sorts imports by today's modules, which are not 1.0's.
# ruff: noqa: E402, I001, RUF100
from allauth.account.models import EmailAddress
from allauth.mfa.totp.internal.auth import TOTP
from django.core.management import call_command
from django.test import Client
from django.utils import timezone

import accessportal.celery
from audits.ladders.moves import Act
from audits.moving import make_move, new_case
from billing.disputes.opening import Claim, open_dispute
from billing.disputes.resolving import resolve
from billing.ledger.deposits import take_deposit
from billing.ledger.posting import adjust
from billing.models import Bill
from circuits.models import Circuit, Outage
from circuits.outages import confirm_outage, report_outage
from common.activity import acting_as
from common.models import Activity
from correspondence.models import Notice, Side
from customers.models import Account, Carrier, CarrierRole, Role, User
from factors.filing import Support, file_reports
from factors.outcomes import Entry
from factors.worksheet import Worksheet
from usage.importing import receive_file
from usage.models import Switch

ZONE = ZoneInfo("America/New_York")
EXA, SAM = "9901-EXA", "9901-SAM"
CLERK = "clerk@telco.example"
ANALYSTS = {EXA: "analyst@example-ld.example", SAM: "analyst@sample-voice.example"}
PASSWORD = "a-password-for-tests"
HOST, REMOTE = "HOSTNHXADS0", "RMTENHXARS0"

SET_UP = {
    "companies": """
        ocn,name,state,time_zone,rules,intrastate_tariff,interstate_tariff,bill_approval
        9901,Fictional Telephone,NH,America/New_York,union,made-up-state,made-up-federal,automatic""",
    "offices": """
        clli,ocn,name,v,h,host,prefixes
        HOSTNHXADS0,9901,Fictional host,1000,1000,,603-555
        RMTENHXARS0,9901,Fictional remote,1030,1010,HOSTNHXADS0,
        TNDMNHXA01T,9901,Fictional tandem,1060,1020,,
        WIRENHXADS0,9902,Fictional wire center,1120,1040,,""",
    "billing_percentages": """
        ocn,from_clli,to_clli,percent
        9901,WIRENHXADS0,HOSTNHXADS0,35""",
    "rates": """
        tariff,element,direction,traffic,effective,rate,source
        made-up-state,local_switching,,,2010-01-01,0.040000,Made up
        made-up-state,local_switching,,,2017-03-20,0.030000,Made up
        made-up-state,carrier_common_line,originating,,2010-01-01,0.0100,Made up
        made-up-state,carrier_common_line,terminating,,2010-01-01,0.000000,Made up
        made-up-state,carrier_common_line,originating,toll_free,2010-01-01,0,Made up
        made-up-state,tandem_switched_facility,,,2010-01-01,0.000200,Made up
        made-up-state,tandem_switched_termination,,,2010-01-01,0.0010,Made up
        made-up-state,tandem_switching,,,2010-01-01,0.005,Made up
        made-up-state,toll_free_query,originating,toll_free,2010-01-01,0.0400,Made up
        made-up-state,direct_transport_ds1_mile,,,2010-01-01,20.00,Made up
        made-up-state,direct_transport_ds1_termination,,,2010-01-01,100.00,Made up
        made-up-state,fastdata_1544,,,2010-01-01,240,Made up
        made-up-state,fastdata_1544_36,,,2010-01-01,200,Made up
        made-up-state,fastdata_1544_half_mile,,,2010-01-01,16,Made up
        made-up-state,fastdata_1544_half_mile_36,,,2010-01-01,12.50,Made up
        made-up-state,pic_change,,,2010-01-01,5.00,Made up
        made-up-federal,local_switching,,,2010-01-01,0.0150,Made up
        made-up-federal,tandem_switched_facility,,,2010-01-01,0.0001,Made up
        made-up-federal,tandem_switched_termination,,,2010-01-01,0.00050,Made up
        made-up-federal,tandem_switching,,,2010-01-01,0.002000,Made up
        made-up-federal,toll_free_query,originating,toll_free,2010-01-01,0.03,Made up
        made-up-federal,direct_transport_ds1_mile,,,2010-01-01,10,Made up
        made-up-federal,direct_transport_ds1_termination,,,2010-01-01,60.0,Made up""",
    "accounts": """
        ban,ocn,carrier,acna,cics,bill_day,opened
        9901-EXA,9901,Example Long Distance,EXA,9001,5,2017-01-06
        9901-SAM,9901,Sample Voice,SAM,9002,5,2017-01-06""",
    "routes": """
        ban,trunk_group,transport,serving_wire_center,first_switch
        9901-EXA,101,tandem,WIRENHXADS0,TNDMNHXA01T
        9901-SAM,202,direct,WIRENHXADS0,""",
    "factors": """
        ban,factor,direction,percent,received
        9901-EXA,piu,originating,60,2017-01-06
        9901-EXA,piu,terminating,55,2017-01-06
        9901-EXA,pvuc,originating,40,2017-01-06
        9901-EXA,pvut,originating,10,2017-01-06
        9901-SAM,piu,originating,45,2017-01-06
        9901-SAM,piu,terminating,65,2017-01-06
        9901-SAM,piu,facility,60,2017-01-06
        9901-SAM,pvuc,originating,30,2017-01-06
        9901-SAM,pvut,originating,20,2017-01-06""",
    "circuits": """
        ban,circuit,service,installed,from_clli,to_clli,term,miles
        9901-SAM,SAM-DS1-01,direct_transport_ds1,2017-01-16,WIRENHXADS0,HOSTNHXADS0,,
        9901-EXA,EXA-FD-01,fastdata_1544,2017-01-06,,,36,2.3""",
    "switches": """
        name,format,time_zone,end_office,home_area_code
        main,standard,America/New_York,HOSTNHXADS0,603""",
}

INTRASTATE, INTERSTATE, TOLL_FREE, UNKNOWN = "6035550199", "2125550199", "8005550199", ""
# The CIC, trunk group, end office, direction and far number.
TRAFFIC = {
    "exa-remote-intrastate": ("9001", "101", REMOTE, "originating", INTRASTATE),
    "exa-toll-free": ("9001", "101", HOST, "originating", TOLL_FREE),
    "exa-interstate": ("9001", "101", HOST, "terminating", INTERSTATE),
    "exa-unknown": ("9001", "101", HOST, "terminating", UNKNOWN),
    "sam-intrastate": ("9002", "202", HOST, "originating", INTRASTATE),
    "sam-toll-free": ("9002", "202", HOST, "originating", TOLL_FREE),
    "sam-unknown": ("9002", "202", HOST, "terminating", UNKNOWN),
    "no-account": ("9009", "101", HOST, "terminating", INTERSTATE),
    "no-route": ("9002", "303", HOST, "terminating", INTERSTATE),
}
BILLABLE = [kind for kind in TRAFFIC if not kind.startswith("no-")]


def run(*args):
    out = io.StringIO()
    call_command(*map(str, args), stdout=out)
    return out.getvalue()


def write(name, text):
    (SCRATCH / name).write_text(dedent(text).strip() + "\n")
    return SCRATCH / name


def load(**tables):
    run("load", *(write(f"{name}.csv", text) for name, text in tables.items()))


def on(day):
    return time_machine.travel(datetime.combine(date.fromisoformat(day), time(12), ZONE))


def today():
    return timezone.localdate()


def by(email):
    return acting_as(email, Activity.Source.PAGE)


def account(ban):
    return Account.objects.get(ban=ban)


def bill(ban, sequence):
    return Bill.objects.get(account__ban=ban, sequence=sequence)


def calls(kind, first_day, count, seconds, *, days_apart=1):
    cic, trunk_group, office, direction, far = TRAFFIC[kind]
    numbers = f"6035550100,{far}" if direction == "originating" else f"{far},6035550100"
    days = (date.fromisoformat(first_day) + timedelta(days=n * days_apart) for n in range(count))
    return [
        f"{day} 10:00:00,{seconds},{direction},{numbers},{cic},{office},{trunk_group},{kind}-{day}"
        for day in days
    ]


def call_file(name, rows):
    header = "start,seconds,direction,calling,called,cic,end_office,trunk_group,call_id"
    return write(name, "\n".join([header, *rows]))


def import_calls(name, rows):
    run("import_usage", call_file(name, rows), "--switch", "main")


def bill_the_month(month, extra=()):
    """Nine calls of each kind, three days apart, so that a cut in the period has calls on both sides."""
    rows = [
        row
        for n, kind in enumerate(BILLABLE)
        for row in calls(kind, f"2017-{month:02d}-07", 9, f"{5000 + 311 * n + 97 * month}.{n}", days_apart=3)
    ]
    with on(f"2017-{month + 1:02d}-06"):
        import_calls(f"month-{month}.csv", [*rows, *extra])
        run("nightly")


def pay(ban, sequence, day, *, withheld_cents=0):
    paid = bill(ban, sequence)
    amount = "{}.{:02d}".format(*divmod(paid.total_cents - withheld_cents, 100))
    with on(day):
        load(
            payments=f"ban,received,amount,reference,bill_date\n{ban},{day},{amount},ACH {paid},{paid.bill_date}"
        )


def add_people():
    people = [User(email=CLERK, name="Fictional Clerk")]
    for ban, email in ANALYSTS.items():
        carrier = Carrier.objects.get(acna=ban[-3:])
        people.append(
            User(email=email, name="Fictional Analyst", carrier=carrier, carrier_role=CarrierRole.FILER)
        )
    for user in people:
        user.set_password(PASSWORD)
        user.save()
        EmailAddress.objects.create(user=user, email=user.email, verified=True, primary=True)
    people[0].staff_roles.create(role=Role.ADMINISTRATOR)
    TOTP.activate(people[0], "MADEUP" * 4)


def dispute_switching(sequence, disputed_cents, withheld_cents, reason):
    disputed = bill(EXA, sequence)
    line = disputed.lines.get(
        kind="usage", element="local_switching", direction="terminating", rated_as="interstate"
    )
    with by(ANALYSTS[EXA]):
        claims = [Claim(line, disputed_cents, withheld_cents)]
        return open_dispute(disputed, claims, reason=reason, day=today(), reference=f"AP-{sequence}")


def credit_an_outage():
    circuit, began = Circuit.objects.get(code="SAM-DS1-01"), datetime(2017, 2, 14, 9, 15, tzinfo=ZONE)
    outage = Outage(
        account=circuit.account,
        circuit=circuit,
        began_at=began,
        restored_at=began + timedelta(hours=38),
        note="A cable was cut.",
    )
    with by(ANALYSTS[SAM]):
        report_outage(outage, now=timezone.now())
    outage.cause = Outage.Cause.COMPANY
    with by(CLERK):
        confirm_outage(outage, now=timezone.now())


def question_a_pvuc():
    with on("2017-04-10"), by(ANALYSTS[SAM]):
        worksheet = Worksheet(5_000, 10_000, "subscribers")
        file_reports(
            account=account(SAM),
            entries=[Entry("pvuc", "originating", worksheet.percent)],
            received=today(),
            support=Support("form_477", worksheet=worksheet),
        )
    case = new_case(account(SAM), "pvuc", "originating", today=date(2017, 4, 12))
    for day, side, move, data in (
        ("2017-04-12", Side.STAFF, "request_verification", {}),
        ("2017-04-18", Side.CARRIER, "give_records", {"text": "We count subscribers."}),
        ("2017-04-21", Side.STAFF, "dispute", {"grounds": ["change"], "text": "It rose by 20 points."}),
    ):
        with on(day), by(CLERK if side == Side.STAFF else ANALYSTS[SAM]):
            case = make_move(move, Act(case, today(), data), side=side)


def play():
    with on("2017-01-06"):
        run("migrate")
        load(**SET_UP)
        add_people()
    bill_the_month(1)

    with on("2017-02-17"):
        credit_an_outage()
        load(one_time_charges="ban,charge,day,quantity,reference\n9901-EXA,pic_change,2017-02-15,3,Order 1")
        with by(CLERK):
            clerk = User.objects.get(email=CLERK)
            adjust(account(SAM), 25_00, reason="Testing after hours", by=clerk, today=today())
    pay(EXA, 1, "2017-03-01")
    bill_the_month(2, [*calls("no-account", "2017-02-10", 3, 600), *calls("no-route", "2017-02-10", 2, 450)])

    with on("2017-03-08"):
        credited = dispute_switching(1, 3_00, 0, "The rate should be lower.")
    pay(SAM, 1, "2017-03-16")
    with on("2017-03-21"), by(CLERK):
        resolve(credited, {credited.items.get().line.position: 2_00}, explanation="In part.", day=today())
        take_deposit(account(SAM), 150_00, received=today(), reference="Check 118")
    with on("2017-03-24"):
        import_calls("late.csv", calls("exa-remote-intrastate", "2017-02-08", 2, 4321.5))
    pay(EXA, 2, "2017-03-31")
    pay(SAM, 2, "2017-04-03")
    bill_the_month(3)

    question_a_pvuc()
    with on("2017-04-24"):
        load(
            # The same date as before, so this corrects every bill, and the charge that the dispute credited.
            rates="""
                tariff,element,effective,rate,source
                made-up-federal,local_switching,2010-01-01,0.0120,Made up""",
            rulings="""
                ban,factor,direction,percent,first_day,last_day,reason
                9901-SAM,piu,terminating,80,2017-02-20,2017-03-31,Agreed for those days
                9901-SAM,piu,originating,25,2017-04-20,,Agreed until further notice""",
            factors="ban,factor,direction,percent,received\n9901-EXA,piu,originating,70,2017-04-14",
        )
    pay(EXA, 3, "2017-05-01")
    bill_the_month(4)

    with on("2017-05-10"):
        dispute_switching(4, 7_50, 4_25, "Our own records show fewer minutes.")
        # Outside the quarter's window, so it waits for July.
        load(factors="ban,factor,direction,percent,received\n9901-EXA,piu,terminating,90,2017-05-10")
    pay(SAM, 3, "2017-05-15")
    pay(EXA, 4, "2017-05-24", withheld_cents=4_25)
    leave_calls_unbilled()


def leave_calls_unbilled():
    """The calls of the period to June 5, from which the test works out its bills."""
    imported = calls("sam-intrastate", "2017-05-06", 4, 6000)
    with on("2017-05-26"):
        import_calls("early-may.csv", imported)
        run("nightly")
        waiting = [
            imported[-1],
            *calls("sam-intrastate", "2017-05-10", 6, 6000),
            *calls("sam-toll-free", "2017-05-06", 20, 1200),
            *calls("sam-unknown", "2017-05-06", 10, 3003.1),
            *calls("exa-remote-intrastate", "2017-05-06", 10, 6000),
            *calls("exa-toll-free", "2017-05-06", 20, 3000),
            *calls("exa-interstate", "2017-05-06", 10, 3600),
            *calls("exa-unknown", "2017-05-06", 10, 2400),
        ]
        with by(CLERK):
            receive_file(call_file("waiting.csv", waiting), name="waiting.csv", switch=Switch.objects.get())


def fetch(client, path):
    response = client.get(path)
    assert response.status_code == 200, path
    return response.getvalue()


def downloads():
    """Every notice's hash, and the calls behind each bill's first usage line and first correction."""
    client = Client(SERVER_NAME="127.0.0.1")
    client.force_login(User.objects.get(email=CLERK))
    letters = [f"/letters/{notice.pk}/" for notice in Notice.objects.order_by("pk")]
    notices = {path: hashlib.sha256(fetch(client, path)).hexdigest() for path in letters}
    behind = {}
    for issued in Bill.objects.order_by("pk"):
        for line in filter(
            None, (issued.lines.filter(kind=kind).first() for kind in ("usage", "adjustment"))
        ):
            path = f"/bills/{issued.pk}/lines/{line.position}/calls.csv"
            rows = csv.DictReader(io.StringIO(fetch(client, path).decode("utf-8-sig")))
            behind[path] = sorted(f"{row['call_id']} {row['seconds']} {row['jurisdiction']}" for row in rows)
    return {"notices": notices, "calls": dict(sorted(behind.items()))}


def keep():
    with on("2017-05-26"):
        print(run("verify"))
        (HERE / "bills.json").write_text(run("export", "bills", "--pdf", SCRATCH / "pdfs"))
        pdfs = {p.name: hashlib.sha256(p.read_bytes()).hexdigest() for p in sorted(SCRATCH.glob("pdfs/*"))}
        (HERE / "downloads.json").write_text(json.dumps({"pdfs": pdfs, **downloads()}, indent=1) + "\n")
        run("backup", SCRATCH / "backup.zip")
    shutil.copyfile(SCRATCH / "backup.zip", HERE / "backup.zip")


if __name__ == "__main__":
    try:
        if Path(accessportal.celery.__file__).is_relative_to(HERE.parents[2]):
            raise SystemExit("Set PYTHONPATH to a copy of release 1.0.")
        play()
        keep()
    finally:
        shutil.rmtree(SCRATCH)
