"""A small installation with one of everything, and the list of every URL in it.

Alpha is the carrier whose data the others must not reach. Beta is another carrier at the same company.
"""

from dataclasses import dataclass
from datetime import UTC, datetime, timedelta

from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse
from django.utils import timezone

from accessportal.api.tokens import issue_token
from accessportal.models import ApiToken, Run, Step
from accessportal.setup.catalog import SETUP_FILES
from accessportal.setup.changes import Action, Change
from accessportal.setup.previews import start_preview
from billing.ledger.approval_limit import LimitedAction, refer
from billing.ledger.cash_receipts import NewReceipt, ReceiptPlacement, record_receipt
from billing.ledger.collection_notices import give_notice
from billing.ledger.posting import adjust
from billing.ledger.waivers import waive_late_charges
from billing.models import OpeningItem
from billing.parallel_run.kept_file import keep_file
from billing.parallel_run.old_bills import read_old_bills
from circuits.assignments import record_assignment
from circuits.models import AssumedOutage, Order, Outage, ServiceAssignment, ServiceNotice
from circuits.notices.layout_reports import attach_layout_report
from circuits.notices.service_notices import give_service_notice
from circuits.orders import place_order
from circuits.outages import report_outage
from common.attachments import store_upload
from correspondence.mass_calling.actions import Event, Peak, send_mass_calling_notice
from correspondence.models import Enclosure, Failure, PrintFile
from correspondence.threads import send_message
from customers.models import CarrierRole, Role
from customers.people import Grant, invite
from factors.filing import Support, file_reports
from factors.outcomes import FiledFigure
from tests.audits.moves import Player
from tests.billing.money import dispute
from tests.snapshots import built_once
from tests.support import (
    SECOND_ACCOUNT,
    SMALL_COMPANY,
    account,
    call,
    carrier_user,
    day,
    import_calls,
    load,
    person,
    run,
    staff_user,
    write,
)
from usage.dismissal import dismiss_held_calls
from usage.held import held_groups
from usage.meet_point.actions import receive_record
from usage.models import DailyUsage, Import, Switch

# No outsider's page may hold any of these.
SECRETS = ("A-1", "Alpha", "alp.example")
# Who may open a URL: anyone; anyone signed in; Alpha and its company's staff; Alpha alone; staff alone.
PUBLIC, PERSONAL, SHARED, CARRIER, STAFF = "public", "personal", "shared", "carrier", "staff"


# Opened by a token of Alpha's or its company's, and by no session.
TOKEN = "token"
FILING = {
    "ban": "A-1",
    "figures": [{"factor": "piu", "direction": "terminating", "percent": 70}],
    "certified": True,
}


@dataclass(frozen=True)
class Page:
    name: str
    audience: str
    args: tuple = ()
    query: str = ""
    # Whether it shows one of Alpha's records, and so is closed to outsiders rather than merely empty.
    private: bool = False
    method: str = "get"
    body: dict | None = None

    @property
    def url(self):
        return reverse(self.name, args=self.args) + self.query


def record(name, audience, *args, **options):
    return Page(name, audience, tuple(getattr(arg, "pk", arg) for arg in args), private=True, **options)


def people():
    return {
        "alpha": carrier_user("ALP", CarrierRole.ADMINISTRATOR),
        "beta": carrier_user("BET", CarrierRole.ADMINISTRATOR),
        "staff": staff_user(),
        "viewer": staff_user(Role.VIEWER),
        "auditor": person("auditor@elsewhere.example"),
        "other staff": staff_user(ocn="0047"),
    }


def route_pages(alpha):
    """Assumed minutes and a meet-point record, on days after every bill."""
    load(
        assumed_minutes="ban,trunk_group,end_office,first_day,originating_minutes\nA-1,101,RMTENHXARS0,2018-01-01,9",
        required_records="ban,trunk_group,first_day\nA-1,101,2018-01-01",
    )
    usage, noon = alpha.assumed_usage.get(), datetime(2018, 1, 10, 17, tzinfo=UTC)
    claim = AssumedOutage(account=alpha, usage=usage, began_at=noon, restored_at=noon + timedelta(days=2))
    report_outage(claim, now=timezone.now())
    rows = write("record.csv", "day,minutes,direction,end_office,trunk_group\n2018-01-31,5,T,HOSTNHXADS0,101")
    sent = receive_record(alpha, rows, name="record.csv", today=day("2018-02-01"), ocn="5113")
    return [
        *(
            record(name, SHARED, alpha)
            for name in ("assumed-usage", "meet-point-records", "upload-meet-point-record")
        ),
        record("report-assumed-outage", SHARED, usage),
        record("confirm-assumed-outage", STAFF, claim),
        *(record(f"{verb}-assumed-outage", CARRIER, claim) for verb in ("amend", "withdraw")),
        *(record(name, SHARED, sent) for name in ("meet-point-record", "meet-point-original")),
        *(record(f"{verb}-meet-point-record", STAFF, sent) for verb in ("accept", "decline", "reopen")),
        record("withdraw-meet-point-record", CARRIER, sent),
    ]


@built_once
def build():
    """Fills the database, and returns its pages."""
    load(**SMALL_COMPANY)
    load(**SECOND_ACCOUNT, companies=SMALL_COMPANY["companies"].replace("0049,Test", "0047,Other"))
    load(switches="name,format,time_zone,end_office\nmain,standard,America/New_York,HOSTNHXADS0")
    import_calls(call(1000), call(seconds="bad"), call(trunk_group="7"), call(direction="T", calling=""))
    alpha, source = account(), Import.objects.get()
    support = Support("other", papers=[store_upload(SimpleUploadedFile("study.txt", b"Figures"))])
    filing = file_reports(
        account=alpha,
        entries=[FiledFigure("pvuc", "originating", 40)],
        received=day("2017-01-09"),
        support=support,
    )
    run("nightly", "--through", "2017-02-05")
    bill, colleague = alpha.bills.get(), carrier_user()
    token = invite(email="new@telco.example", name="New", grant=Grant(Role.VIEWER), now=timezone.now()).split(
        "/"
    )[2]
    one_account = f"?account={alpha.pk}"
    load(rulings="ban,factor,direction,percent,first_day,reason\nA-1,piu,terminating,60,2017-01-06,Agreed")
    disputed, notice = dispute(bill, 10, "2017-02-06"), give_notice(alpha, "refusal", today=day("2017-04-01"))
    request = adjust(alpha, 900_00, reason="Large", by=staff_user(Role.BILLING), today=day("2017-02-06"))
    load(
        circuits="ban,circuit,service,installed\nA-1,T1,webpath,2017-01-06",
        rates="tariff,element,effective,rate\nstate,webpath,2010-01-01,50",
    )
    large = LimitedAction(alpha, 900_00, "Resolve it", reverse("resolve-dispute", args=[disputed.pk]))
    referral = refer(large, note="Large", by=staff_user(Role.BILLING), today=day("2017-02-06"))
    circuit, noon = alpha.circuits.get(), datetime(2017, 1, 10, 17, tzinfo=UTC)
    primary, _ = (
        alpha.circuits.create(code=service, service=service, installed=day("2037-01-06"))
        for service in ("isdn_primary", "isdn_primary_station_detail")
    )
    outage = report_outage(
        Outage(account=alpha, circuit=circuit, began_at=noon, restored_at=noon + timedelta(days=2)),
        now=timezone.now(),
    )
    order = place_order(
        Order(account=alpha, service="switched_56", wanted=day("2017-03-01")), today=day("2017-02-06")
    )
    march = day("2017-03-01")
    assignment = record_assignment(
        ServiceAssignment(
            account=alpha, to_account=account("B-1"), noticed=march, effective=day("2017-09-01")
        ),
        today=march,
    )
    case = Player("pvuc")("dispute", "2017-02-06", grounds=["market"])
    send_message(case.thread, side="carrier", text="See this", day=day("2017-02-07"), papers=support.papers)
    import_calls(call(500, start="2017-02-10 12:00:00"))
    load(companies=SMALL_COMPANY["companies"].replace("automatic", "always"))
    run("nightly", "--through", "2017-03-05")
    import_calls(call(trunk_group="8"))
    dismissal = dismiss_held_calls(
        DailyUsage.objects.filter(trunk_group="8"), reason="Tests", now=timezone.now()
    )
    held = held_groups(DailyUsage.objects.all())[0]
    issue_token(staff_token := ApiToken(name="Switch", company=alpha.company))
    unbilled = file_reports(
        account=alpha,
        entries=[FiledFigure("piu", "originating", 30)],
        received=day("2017-04-03"),
        support=Support("other"),
    )
    load(opening_items="ban,invoice,bill_date,due_date,amount\nA-1,OLD-1,2016-11-05,2016-12-05,70")
    opening = OpeningItem.objects.get()
    waiver = waive_late_charges(opening, 1, reason="Goodwill", by=staff_user(), today=day("2017-03-06"))
    route = alpha.routes.get()
    version = route.versions.create(effective=day("2017-06-01"), given=["transport"], transport="direct")
    removal = Change(Action.REMOVE, day("2017-03-06"), name="routes", pk=route.pk)
    preview = start_preview(staff_user(), removal, title="Remove this route?", back="/setup/routes/")
    old_bills = read_old_bills(write("old.csv", "ban,bill_date,amount\nA-1,2017-02-05,1"), "old.csv")
    keep_file(staff_user(), old_bills, name="old.csv", now=timezone.now())
    check = NewReceipt(alpha.carrier, day("2017-03-06"), "4417", 1_00, [ReceiptPlacement(alpha, 1_00, bill)])
    receipt = record_receipt(check)
    printed = PrintFile.objects.create(company=alpha.company, day=day("2017-03-06"), file=bill.pdf.file)
    alpha.paper_copies.create(title=f"Bill {bill}", path="/", print_file=printed, first_page=1, pages=2)
    return [
        *notice_pages(circuit, support.papers[0]),
        *route_pages(alpha),
        Page("accept-invitation", PUBLIC, (token,)),
        Page("health", PUBLIC),
        *(Page("search", SHARED, query=f"?q={text}") for text in ("", "288", "C-1", "D-1", "R-1", "-0001")),
        *(Page(name, STAFF) for name in ("drafts", "outlook")),
        *(Page(f"parallel-{name}", STAFF) for name in ("run", "upload", "bills")),
        Page("parallel-template", STAFF, ("csv",)),
        record("parallel-bill", STAFF, alpha, "2017-02-05"),
        *(Page(f"parallel-{name}", STAFF, method="post") for name in ("again", "remove")),
        record("draft", STAFF, alpha),
        record("approve-draft", STAFF, alpha, method="post"),
        Page("unbilled", SHARED),
        record("account-unbilled", SHARED, alpha),
        record("bill-workbook", SHARED, bill),
        record("line-calls", SHARED, bill, 1),
        *(Page(name, SHARED) for name in ("tokens", "new-token")),
        record("revoke-token", STAFF, staff_token),
        *(Page(f"api:{name}", PUBLIC) for name in ("openapi-json", "openapi-view", "api-root")),
        *(Page(f"api:list_{name}", TOKEN) for name in ("accounts", "bills", "factors", "cases", "disputes")),
        record("api:get_account", TOKEN, alpha),
        *(record(name, TOKEN, bill) for name in ("api:get_bill", "api:get_bill_pdf")),
        record("api:get_case", TOKEN, case),
        record("api:get_dispute", TOKEN, disputed),
        record("api:get_import", TOKEN, source),
        Page("api:upload_calls", TOKEN, method="post", body={}),
        record("api:withdraw_factor", TOKEN, unbilled.reports.get(), method="post", body={}),
        record("api:file_factors", TOKEN, method="post", body=FILING),
        record(
            "api:make_a_move", TOKEN, case, method="post", body={"move": "answer", "values": {"text": "No"}}
        ),
        record("api:write_on_case", TOKEN, case, method="post", body={"text": "Hello"}),
        record(
            "api:amend_a_dispute",
            TOKEN,
            disputed,
            method="post",
            body={"lines": [{"line": 1, "disputed": "5"}], "reason": "Less"},
        ),
        record("api:withdraw_a_dispute", TOKEN, disputed, method="post", body={"reason": "Our mistake"}),
        record("api:write_on_dispute", TOKEN, disputed, method="post", body={"text": "Hello"}),
        record(
            "api:dispute_lines",
            TOKEN,
            method="post",
            body={"bill": bill.pk, "lines": [{"line": 1, "disputed": "5"}], "reason": "Wrong"},
        ),
        *(Page(name, SHARED) for name in ("home", "accounts", "people")),
        *(
            Page(name, SHARED, query=query)
            for name in ("bills", "reports", "rulings", "cases", "notices", "disputes", "circuits", "orders")
            for query in ("", one_account, "?export=csv")
        ),
        Page("invite", SHARED, ("carrier",)),
        Page("invite", STAFF, ("staff",)),
        record("person", SHARED, colleague, 0),
        record("remove-person", SHARED, colleague, 0),
        record("account", SHARED, alpha),
        record("account-people", STAFF, alpha),
        record("notice-contact", SHARED, alpha),
        record("bill", SHARED, bill),
        record("bill-pdf", SHARED, bill),
        record("void-bill", STAFF, bill),
        record("bill-lines", SHARED, bill, "xlsx"),
        Page("file-factors", CARRIER, query=one_account),
        Page("filing-preview", SHARED, query=one_account, method="post"),
        record("filing", SHARED, filing),
        record("filing-paper", SHARED, filing.papers.get()),
        *(record(name, STAFF, alpha) for name in ("set-pvut", "paper-report", "factor-review")),
        Page("file-review", CARRIER, query=one_account),
        Page("file-discard", CARRIER),
        Page("file-trunk-group", CARRIER),
        Page("file-autosave", CARRIER, method="post"),
        Page("filing-board", STAFF),
        Page("filing-board", STAFF, query="?export=csv"),
        Page("filing-remind", STAFF),
        Page("file-spreadsheet", CARRIER),
        Page("file-spreadsheet", CARRIER, query="?export=csv"),
        record("accept-report", STAFF, filing.reports.get()),
        record("void-report", STAFF, filing.reports.get()),
        record("withdraw-report", CARRIER, filing.reports.get()),
        record("end-ruling", STAFF, alpha.rulings.get()),
        *(
            Page(name, STAFF, query="?first=2017-01-01")
            for name in ("flags", "ageing", "collected", "journal", "refund")
        ),
        *(
            Page(name, STAFF, query="?first=2017-01-01&by=carrier")
            for name in ("month-end", "revenue", "partners")
        ),
        Page("ageing", STAFF, query="?as_of=2017-02-28"),
        Page("unbilled", SHARED, query="?as_of=2017-02-28"),
        *(record(name, STAFF, alpha.company) for name in ("company-months", "close-month")),
        record("statement", SHARED, alpha),
        *(record(name, STAFF, alpha) for name in ("assignments", "new-assignment")),
        *(record(f"{verb}-assignment", STAFF, assignment) for verb in ("acknowledge", "decline", "cancel")),
        *(record(name, CARRIER, alpha) for name in ("sent-assignments", "send-assignment")),
        record("withdraw-assignment", CARRIER, assignment),
        Page("services", SHARED),
        *(Page(name, CARRIER) for name in ("order-circuit", "order-trunks")),
        *(record(name, SHARED, circuit) for name in ("circuit", "report-outage")),
        record("station-calls", SHARED, primary),
        record("disconnect-circuit", CARRIER, circuit),
        record("change-term", CARRIER, circuit),
        record("confirm-outage", STAFF, outage),
        *(record(name, CARRIER, outage) for name in ("amend-outage", "withdraw-outage")),
        *(record(name, CARRIER, order) for name in ("amend-order", "withdraw-order")),
        *(
            record(name, STAFF, order)
            for name in ("complete-order", "decline-order", "reopen-order", "order-cost")
        ),
        *(record(name, SHARED, bill, 1) for name in ("bill-line", "dispute-line")),
        record("dispute-sheet", SHARED, bill),
        Page("dispute-spreadsheet", CARRIER),
        *(record(name, SHARED, disputed) for name in ("dispute", "dispute-question")),
        *(record(name, SHARED, disputed) for name in ("amend-dispute", "withdraw-dispute")),
        record("resolve-dispute", STAFF, disputed),
        record("adjustment-request", STAFF, request),
        record("refer", STAFF, alpha),
        record("referral", STAFF, referral),
        record("reverse-entry", STAFF, alpha.ledger.first()),
        *(Page(name, STAFF) for name in ("receipts", "choose-payer")),
        record("new-receipt", STAFF, alpha.carrier),
        *(record(name, STAFF, receipt) for name in ("receipt", "reverse-receipt")),
        record("send-bill", STAFF, bill),
        Page("print-files", STAFF),
        *(record(name, STAFF, printed) for name in ("print-file", "print-file-pdf", "print-file-mailed")),
        record("opening-item", SHARED, opening),
        record("cancel-waiver", STAFF, waiver),
        *(record(name, STAFF, alpha) for name in ("waive", "transfer", "write-off")),
        record("certified-mail", STAFF, notice),
        record("breach", STAFF, notice),
        record("breach-step", STAFF, notice, "cure"),
        record(
            "withdraw-blocking",
            STAFF,
            notice.blocking_requests.create(account=alpha, provider="Joint", notice=notice.notice),
        ),
        *(
            record(name, STAFF, alpha)
            for name in (
                "adjust",
                "pay-out",
                "deposit",
                "return-deposit",
                "collection-notice",
                "meet-point-letter",
                "bill-day",
                "close-account",
                "amend-bill-day",
                "cancel-bill-day",
                "amend-closing",
                "cancel-closing",
            )
        ),
        record("open-case", STAFF, alpha, "piu", "originating", "develop_for_stale"),
        record("case", SHARED, case),
        record("case-record", SHARED, case),
        record("case-document", SHARED, case, filing.papers.get()),
        record("case-move", SHARED, case, "answer"),
        record("message", SHARED, case.thread),
        record("enclosure", SHARED, Enclosure.objects.get()),
        *(record(name, SHARED, alpha.notices.first()) for name in ("notice", "notice-page")),
        record("notice-mailing", STAFF, alpha.notices.first()),
        record("write-letter", STAFF, alpha),
        record("thread-letter", STAFF, case.thread),
        *(Page(name, STAFF) for name in ("imports", "runs", "activity", "setup", "setup-upload")),
        record("import", STAFF, source),
        Page("failures", STAFF),
        record(
            "failure",
            STAFF,
            Failure.objects.create(
                kind="mail",
                key="0",
                subject="A-1",
                cause="A-1-0001",
                company=alpha.company,
                account=alpha,
                is_announced=True,
            ),
        ),
        *(record(name, STAFF, source) for name in ("import-rejects", "import-original", "withdraw-import")),
        *(Page(name, STAFF, query="?month=2017-01") for name in ("coverage", "unnumbered-calls")),
        *(Page(name, STAFF) for name in ("upload-calls", "held-calls")),
        record("dismiss-calls", STAFF, query=f"?group={held.key}"),
        record("exclude-call", STAFF, source),
        record("restore-calls", STAFF, dismissal),
        *(record(name, STAFF, Switch.objects.get()) for name in ("map-sample", "map-columns")),
        Page("run", STAFF, (Run.objects.first().pk,)),
        *(Page(page, STAFF, (name,)) for name in SETUP_FILES for page in ("setup-list", "setup-add")),
        Page("setup-list", STAFF, ("accounts",), "?export=csv"),
        record("setup-edit", STAFF, "accounts", alpha),
        record("setup-remove", STAFF, "routes", alpha.routes.get()),
        *(record(name, STAFF, "routes", route) for name in ("setup-history", "setup-first-version")),
        *(
            record(name, STAFF, "routes", route, version)
            for name in ("setup-version", "setup-remove-version")
        ),
        record("setup-preview", STAFF, preview),
        *(Page(name, STAFF) for name in ("first-run", "go-live", "setup-workbook")),
        Page("go-live", STAFF, query=f"?company={alpha.company_id}"),
        *(
            record(f"first-run-{step}", STAFF, alpha.company)
            for step in ("company", "offices", "carriers", "calls", "draft")
        ),
        record("first-run-send", STAFF, alpha, method="post"),
        *SIGN_IN_PAGES,
        *(
            record(f"{verb}-step", STAFF, Step.objects.filter(account=alpha).first(), method="post")
            for verb in ("retry", "dismiss")
        ),
        Page("start-run", STAFF, method="post"),
    ]


def notice_pages(circuit, document):
    alpha, today, noon = circuit.account, day("2017-03-06"), datetime(2017, 3, 6, 17, tzinfo=UTC)
    event = Event("A vote", "Once", 9000, "900-555-0100", [Peak(noon + timedelta(days=4), 30)])
    calling = send_mass_calling_notice(alpha, event, now=noon)
    work = ServiceNotice(company=alpha.company, kind="work", effective=today, change="A new switch")
    give_service_notice(work, {alpha: []}, today=today)
    stopped = alpha.discontinuances.create(began_at=noon, fault="Noise")
    report = attach_layout_report(circuit, document, today=today)
    peaks = [{"start": "2017-04-07T20:00", "minutes": 30}]
    body = {"ban": "A-1", **vars(event), "peaks": peaks}
    return [
        *(Page(name, SHARED) for name in ("mass-calling", "send-mass-calling")),
        *(record(name, SHARED, calling) for name in ("mass-calling-notice", "amend-mass-calling")),
        record("withdraw-mass-calling", SHARED, calling),
        record("answer-mass-calling", STAFF, calling),
        Page("api:list_mass_calling", TOKEN),
        record("api:get_mass_calling", TOKEN, calling),
        record("api:send_mass_calling", TOKEN, method="post", body=body),
        record("api:amend_mass_calling", TOKEN, calling, method="post", body=body | {"numbers": "976-0100"}),
        record("api:withdraw_mass_calling", TOKEN, calling, method="post", body={}),
        *(Page(name, STAFF) for name in ("service-notices", "choose-service-notice")),
        record("give-service-notice", STAFF, alpha.company, "numbers"),
        *(record(f"{verb}service-notice", STAFF, work) for verb in ("", "replace-", "withdraw-")),
        *(Page(name, STAFF) for name in ("discontinuances", "new-discontinuance")),
        *(record(f"{verb}-discontinuance", STAFF, stopped) for verb in ("amend", "withdraw")),
        *(record(name, SHARED, circuit) for name in ("layout-reports", "request-layout-report")),
        record("attach-layout-report", STAFF, circuit),
        *(record(name, SHARED, report) for name in ("layout-report", "withdraw-layout-report")),
    ]


SIGN_IN_PAGES = [
    *(
        Page(f"account_{name}", PUBLIC)
        for name in (
            *("login", "signup", "inactive", "email_verification_sent", "confirm_login_code"),
            *("reset_password", "reset_password_done", "reset_password_from_key_done"),
        )
    ),
    *(Page(f"account_{step}_reauthentication_code", PERSONAL) for step in ("request", "confirm")),
    Page("mfa_authenticate", PUBLIC),
    *(
        Page(f"mfa_{name}", PERSONAL)
        for name in ("index", "reauthenticate", "activate_totp", "deactivate_totp")
    ),
    *(Page(f"mfa_{verb}_recovery_codes", PERSONAL) for verb in ("view", "generate", "download")),
    Page("account_confirm_email", PUBLIC, ("key",)),
    Page("account_reset_password_from_key", PUBLIC, ("1", "key")),
    *(
        Page(f"account_{name}", PERSONAL)
        for name in ("logout", "email", "change_password", "set_password", "reauthenticate")
    ),
]
