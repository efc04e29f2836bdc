"""What many tests share: running commands, writing small files, and making people."""

import io
import json
import tempfile
from contextlib import contextmanager
from datetime import date
from pathlib import Path
from textwrap import dedent
from types import SimpleNamespace

from django.conf import settings
from django.core.management import call_command
from django.db import transaction
from django.test import Client
from pypdf import PdfReader

from accessportal.setup.catalog import identify
from billing.bills.issue import issue_due_bills
from common.clock import today
from common.commands import PortalCommand
from common.numbers import format_count
from common.setup.loader import describe_outcomes, load_files
from common.setup.report import Report
from customers.models import Account, Carrier, CarrierRole, Role, User
from tariffs.models import Company
from usage.release import release_held_calls

EXAMPLE = Path(__file__).parent / "example"
PASSWORD = "a-password-for-tests"
day = date.fromisoformat

# Round rates, so that a test's expected amounts can be worked out in the head.
SMALL_COMPANY = {
    "companies": """
        ocn,name,state,time_zone,rules,intrastate_tariff,interstate_tariff,bill_approval
        0049,Test Telephone,NH,America/New_York,union,state,federal,automatic""",
    "offices": """
        clli,ocn,name,v,h,host,prefixes
        HOSTNHXADS0,0049,Host,1000,1000,,603-875
        RMTENHXARS0,0049,Remote,1030,1010,HOSTNHXADS0,603-859
        OURSNHXA01T,0049,Our tandem,1060,1020,,
        THRSNHXA01T,5113,Their tandem,1090,1030,,
        WIRENHXADS0,5113,Wire center,1120,1040,,""",
    "rates": """
        tariff,element,effective,rate
        state,local_switching,2010-01-01,0.10
        federal,local_switching,2010-01-01,0.01""",
    "accounts": """
        ban,ocn,carrier,acna,cics,bill_day,opened
        A-1,0049,Alpha Long Distance,ALP,0288,5,2017-01-06""",
    "routes": """
        ban,trunk_group,transport
        A-1,101,direct""",
}
SECOND_ACCOUNT = {
    "accounts": "ban,ocn,carrier,acna,cics,bill_day,opened\nB-1,0049,Beta Voice,BET,0222,5,2017-01-06",
    "routes": "ban,trunk_group,transport\nB-1,202,direct",
}
CALL = {
    "start": "2017-01-10 12:00:00",
    "seconds": "60",
    "direction": "originating",
    "calling": "6038750100",
    "called": "6035550100",
    "charge_number": "",
    "cic": "0288",
    "end_office": "HOSTNHXADS0",
    "trunk_group": "101",
    "ip": "no",
    "call_id": "",
}
INTERSTATE, TOLL_FREE, UNKNOWN = "2125550100", "8005550100", "1234"
call_ids = SimpleNamespace(last=0)


def run(*args):
    out = io.StringIO()
    call_command(*map(str, args), stdout=out, stderr=io.StringIO())
    return out.getvalue()


def write(name, content):
    path = Path(tempfile.mkdtemp(dir=settings.DATA_DIR)) / name
    path.write_bytes(content if isinstance(content, bytes) else (dedent(content).strip() + "\n").encode())
    return path


class _LoadWithoutEffects(PortalCommand):
    def add_arguments(self, parser):
        parser.add_argument("paths", nargs="+", type=Path)

    def handle(self, *, paths, **_):
        report = Report()
        load_files(identify((path, str(path)) for path in paths), report=report)
        lines = describe_outcomes(report.outcomes) + report.notes
        lines += [f"Check this: {typo}" for typo in report.likely_typos(today())]
        if released := release_held_calls():
            lines.append(f"Released {format_count(released, 'held call')}.")
        return "\n".join(lines)


def load(**tables):
    """As the `load` command, but it skips working out the effect on issued bills, which is most of the cost."""
    return call_command(_LoadWithoutEffects(), *_setup_files(tables), stdout=io.StringIO()) + "\n"


def load_with_effects(**tables):
    return run("load", *_setup_files(tables))


def _setup_files(tables):
    return [write(f"{name}.csv", text) for name, text in tables.items()]


def restart_call_ids():
    """So that tests which make the same calls write the same file."""
    # Beyond the ids of the calls that were made as the tests were collected.
    call_ids.last = 1_000_000


def call(minutes=None, **fields):
    """A distinct intrastate originating call on account A-1, unless told otherwise."""
    seconds = {} if minutes is None else {"seconds": minutes * 60}
    call_ids.last += 1
    return {**CALL, "call_id": f"call-{call_ids.last}", **seconds, **fields}


def calls_text(*calls):
    return (
        "\n".join([",".join(CALL), *(",".join(str(one[column]) for column in CALL) for one in calls)]) + "\n"
    )


def import_file(content, *options, name="calls.csv"):
    return json.loads(run("import_usage", write(name, content), "--json", *options))


def import_calls(*calls):
    return import_file(calls_text(*calls))


def counts(**given):
    """The headings of an import's JSON, with zero for those not given."""
    return {
        "accepted": 0,
        "held": 0,
        "duplicate": 0,
        "skipped": 0,
        "rejected": 0,
        **given,
        "read": sum(given.values()),
    }


def headings(result):
    return {name: count for name, count in result.items() if name != "accepted_seconds"}


def account(ban="A-1"):
    return Account.objects.get(ban=ban)


def bill_through(through, ban="A-1"):
    """Issues the account's due bills without their PDFs, and returns the last."""
    billed = issue_due_bills(account(ban), through=day(through))
    assert billed.holdup is None, vars(billed.holdup)
    return billed.bills[-1]


def amounts(bill, *by, kind=None):
    """The bill's cents, summed by the given fields of its lines."""
    sums = {}
    for line in bill.lines.filter(**({"kind": kind} if kind else {})):
        key = tuple(getattr(line, field) for field in by)
        key = key[0] if len(by) == 1 else key
        sums[key] = sums.get(key, 0) + line.amount_cents
    return sums


def person(email, **fields):
    user = User(email=email, name=email.partition("@")[0].title(), **fields)
    user.set_password(PASSWORD)
    user.save()
    return user


def carrier_user(acna="ALP", role=CarrierRole.FILER):
    email = f"{role.name.lower()}@{acna.lower()}.example"
    existing = User.objects.filter(email=email).first()
    return existing or person(email, carrier=Carrier.objects.get(acna=acna), carrier_role=role)


def staff_user(role=Role.ADMINISTRATOR, ocn=None):
    email = f"{role.name.lower()}@{ocn or 'telco'}.example"
    if not (user := User.objects.filter(email=email).first()):
        user = person(email)
        user.staff_roles.create(role=role, company=Company.objects.get(ocn=ocn) if ocn else None)
    return user


def signed_in(user):
    client = Client()
    client.force_login(user)
    return client


def review_and_confirm(client, url, data):
    """Posts a form that shows its consequence first. Returns that consequence, and the final response."""
    review = client.post(url, data)
    assert review.context["seal"], review.context["form"].errors
    return review.context["consequence"], client.post(url, {**data, "confirm": review.context["seal"]})


def pdf_pages(content):
    return [" ".join(page.extract_text().split()) for page in PdfReader(io.BytesIO(content)).pages]


@contextmanager
def rolled_back():
    """Gives each example of a property test a clean database."""
    with transaction.atomic():
        yield
        transaction.set_rollback(True)
