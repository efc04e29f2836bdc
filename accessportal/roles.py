"""Who may do what. The manual's table and the test of every action are both made from this list.

The pages and routes enforce it, through `customers.access`. Every URL belongs to one action here.
"""

from dataclasses import dataclass

from customers.models import CarrierRole, Role


@dataclass(frozen=True)
class RoleRule:
    action: str
    # The least role that may do it on each side. None means that no one on that side may.
    staff: Role | None = None
    carrier: CarrierRole | None = None
    # On their own case, while it is open.
    auditor: bool = False
    # URL names, separated by spaces. `name/argument` is that URL with this first argument.
    urls: str = ""
    # For an action that shares its page with a lesser one: the name of the test's way of trying it.
    probe: str = ""


# These are about a person's own sign-in, or need none.
SIGN_IN_PREFIXES = ("account_", "mfa_")
OPEN_URLS = "accept-invitation health api:openapi-json api:openapi-view api:api-root"

RULES = {
    "Reading": [
        RoleRule(
            "Search, and read factor cases",
            Role.VIEWER,
            CarrierRole.VIEWER,
            auditor=True,
            urls="home search cases case case-record case-document enclosure api:list_cases api:get_case",
        ),
        RoleRule(
            "Read accounts, bills, statements, factors, disputes, letters and circuits",
            Role.VIEWER,
            CarrierRole.VIEWER,
            urls="accounts account bills bill bill-pdf bill-lines bill-line bill-workbook line-calls "
            "opening-item statement unbilled account-unbilled reports rulings filing filing-paper disputes "
            "dispute dispute-sheet notices notice notice-page circuits circuit station-calls orders services "
            "api:list_accounts api:get_account api:list_bills api:get_bill api:get_bill_pdf api:list_factors "
            "api:list_disputes api:get_dispute",
        ),
        RoleRule(
            "Read drafts, call files, setup, receipts, reports and the activity log",
            Role.VIEWER,
            urls="drafts draft imports import import-rejects import-original held-calls unnumbered-calls "
            "coverage setup setup-list setup-history setup-workbook go-live receipts receipt ageing collected "
            "partners "
            "journal month-end revenue company-months print-files print-file print-file-pdf filing-board flags "
            "factor-review runs run failures activity api:get_import",
        ),
        RoleRule(
            "Run forecasts, and compare bills with an old system's",
            Role.VIEWER,
            urls="outlook parallel-run parallel-upload parallel-again parallel-remove parallel-template "
            "parallel-bills parallel-bill",
        ),
    ],
    "Factors, disputes and circuits": [
        RoleRule(
            "File and withdraw factors",
            carrier=CarrierRole.FILER,
            urls="file-factors file-review file-spreadsheet file-autosave file-discard withdraw-report "
            "file-trunk-group api:file_factors api:withdraw_factor",
        ),
        RoleRule("Preview a filing's effect", Role.BILLING, CarrierRole.FILER, urls="filing-preview"),
        RoleRule(
            "Record, accept and void filings, end overrides, send reminders and open cases",
            Role.BILLING,
            urls="paper-report accept-report void-report set-pvut end-ruling filing-remind open-case",
        ),
        RoleRule(
            "Write on a case, and take your side's steps",
            Role.BILLING,
            CarrierRole.FILER,
            auditor=True,
            urls="message case-move api:make_a_move api:write_on_case",
        ),
        RoleRule("End an auditor's access", Role.BILLING, probe="remove_auditor"),
        RoleRule("Reopen a case", Role.APPROVER, probe="reopen_case"),
        RoleRule(
            "Enter, answer, amend and withdraw a dispute",
            Role.BILLING,
            CarrierRole.FILER,
            urls="dispute-line dispute-question amend-dispute withdraw-dispute api:amend_a_dispute "
            "api:withdraw_a_dispute api:write_on_dispute",
        ),
        RoleRule(
            "Open disputes from a spreadsheet or a program",
            carrier=CarrierRole.FILER,
            urls="dispute-spreadsheet api:dispute_lines",
        ),
        RoleRule("Report an outage", Role.BILLING, CarrierRole.FILER, urls="report-outage"),
        RoleRule(
            "Read assumed minutes and meet-point records",
            Role.VIEWER,
            CarrierRole.VIEWER,
            urls="assumed-usage meet-point-records meet-point-record meet-point-original",
        ),
        RoleRule(
            "Report an outage of assumed usage, and upload a meet-point record",
            Role.BILLING,
            CarrierRole.FILER,
            urls="report-assumed-outage upload-meet-point-record",
        ),
        RoleRule(
            "Amend or withdraw that outage claim, and withdraw that record",
            carrier=CarrierRole.FILER,
            urls="amend-assumed-outage withdraw-assumed-outage withdraw-meet-point-record",
        ),
        RoleRule(
            "Accept, decline and reopen a meet-point record",
            Role.BILLING,
            urls="accept-meet-point-record decline-meet-point-record reopen-meet-point-record",
        ),
        RoleRule(
            "Place, amend and withdraw orders, and amend and withdraw outage claims",
            carrier=CarrierRole.FILER,
            urls="order-circuit order-trunks disconnect-circuit amend-order withdraw-order amend-outage "
            "change-term withdraw-outage",
        ),
        RoleRule(
            "Give and withdraw notice of an assignment",
            carrier=CarrierRole.FILER,
            urls="sent-assignments send-assignment withdraw-assignment",
        ),
        RoleRule(
            "Complete, decline and reopen orders",
            Role.BILLING,
            urls="complete-order decline-order reopen-order",
        ),
    ],
    "Notices": [
        RoleRule(
            "Read mass calling notices and design layout reports",
            Role.VIEWER,
            CarrierRole.VIEWER,
            urls="mass-calling mass-calling-notice layout-reports layout-report api:list_mass_calling "
            "api:get_mass_calling",
        ),
        RoleRule(
            "Send, amend and withdraw a mass calling notice, and request a design layout report",
            Role.BILLING,
            CarrierRole.FILER,
            urls="send-mass-calling amend-mass-calling withdraw-mass-calling request-layout-report "
            "withdraw-layout-report",
        ),
        RoleRule(
            "Send, amend and withdraw a mass calling notice from a program",
            carrier=CarrierRole.FILER,
            urls="api:send_mass_calling api:amend_mass_calling api:withdraw_mass_calling",
        ),
        RoleRule(
            "Read the lists of service notices and temporary discontinuances",
            Role.VIEWER,
            urls="service-notices service-notice discontinuances",
        ),
        RoleRule(
            "Give, replace and withdraw those, answer a mass calling notice, and attach a design layout report",
            Role.BILLING,
            urls="choose-service-notice give-service-notice replace-service-notice withdraw-service-notice "
            "new-discontinuance amend-discontinuance withdraw-discontinuance answer-mass-calling "
            "attach-layout-report",
        ),
    ],
    "Calls, setup and bills": [
        RoleRule(
            "Import, withdraw, exclude and dismiss calls",
            Role.BILLING,
            urls="upload-calls withdraw-import exclude-call dismiss-calls restore-calls map-sample map-columns "
            "api:upload_calls",
        ),
        RoleRule(
            "Change the setup, and load its files",
            Role.BILLING,
            urls="setup-add setup-edit setup-remove setup-upload setup-preview setup-first-version "
            "setup-version setup-remove-version first-run-company first-run-offices first-run-carriers "
            "first-run-calls first-run-draft first-run-send",
        ),
        RoleRule(
            "Add a company, and start the overnight job, with the role at every company",
            Role.BILLING,
            urls="first-run start-run",
        ),
        RoleRule("Retry and dismiss what failed", Role.BILLING, urls="failure retry-step dismiss-step"),
        RoleRule("Change the protected settings", Role.ADMINISTRATOR, probe="change_remit_to"),
        RoleRule(
            "Change an account's bill day, and close the account",
            Role.BILLING,
            urls="bill-day amend-bill-day cancel-bill-day close-account amend-closing cancel-closing",
        ),
        RoleRule(
            "Record, answer and cancel an assignment to another carrier",
            Role.BILLING,
            urls="assignments new-assignment acknowledge-assignment decline-assignment cancel-assignment",
        ),
        RoleRule(
            "Send bills, letters and notices",
            Role.BILLING,
            urls="meet-point-letter "
            "send-bill write-letter thread-letter collection-notice certified-mail notice-mailing "
            "print-file-mailed",
        ),
        RoleRule("Read the steps taken under a notice of breach", Role.VIEWER, urls="breach"),
        RoleRule(
            "Refuse orders or end service under that notice, and take either back",
            Role.BILLING,
            urls="breach-step withdraw-blocking",
        ),
        RoleRule(
            "Approve drafts, void bills and close months",
            Role.APPROVER,
            urls="approve-draft void-bill close-month",
        ),
    ],
    "Money": [
        RoleRule("Record receipts and deposits", Role.BILLING, urls="choose-payer new-receipt deposit"),
        RoleRule(
            "Within the approval limit: credit, charge, waive, reverse, resolve a dispute, confirm an outage "
            "and return a deposit",
            Role.BILLING,
            urls="adjust waive cancel-waiver reverse-entry reverse-receipt resolve-dispute confirm-outage "
            "confirm-assumed-outage return-deposit order-cost",
        ),
        RoleRule(
            "Ask an approver, and withdraw that request",
            Role.BILLING,
            urls="refer referral adjustment-request",
        ),
        RoleRule("Go above the approval limit", Role.APPROVER, probe="reverse_large_charge"),
        RoleRule("Approve another person's credit or charge", Role.APPROVER, probe="approve_adjustment"),
        RoleRule(
            "Pay out, write off, transfer, and allocate an ordered refund",
            Role.APPROVER,
            urls="pay-out write-off transfer refund",
        ),
        RoleRule("Reverse a write-off or a transfer", Role.APPROVER, probe="reverse_write_off"),
    ],
    "People": [
        RoleRule(
            "Invite, change and remove a carrier's people",
            Role.ADMINISTRATOR,
            CarrierRole.ADMINISTRATOR,
            urls="people invite/carrier person remove-person",
        ),
        RoleRule(
            "Name the carrier's contact for certified letters",
            Role.BILLING,
            CarrierRole.ADMINISTRATOR,
            urls="notice-contact",
        ),
        RoleRule("Confirm which of a carrier's people see an account", Role.BILLING, urls="account-people"),
        RoleRule("Invite, change and remove staff", Role.ADMINISTRATOR, urls="invite/staff"),
        RoleRule(
            "Create and revoke your organization's API tokens",
            Role.ADMINISTRATOR,
            CarrierRole.ADMINISTRATOR,
            urls="tokens new-token revoke-token",
        ),
    ],
}


def roles_table() -> str:
    """In Markdown."""
    lines = ["| Action | Staff | Carrier | Auditor |", "|---|---|---|---|"]
    for group, rules in RULES.items():
        lines.append(f"| **{group}** | | | |")
        for rule in rules:
            staff = rule.staff.label if rule.staff else "No"
            carrier = rule.carrier.label if rule.carrier else "No"
            lines.append(f"| {rule.action} | {staff} | {carrier} | {'Yes' if rule.auditor else 'No'} |")
    return "\n".join(lines)
