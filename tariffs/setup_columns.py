"""The columns of the tariff setup files, in the order of their forms."""

from common.setup.columns import Column
from tariffs.holidays import HOLIDAYS

COMPANY = Column("ocn", "The company that bills, by its OCN.", "9999", required=True, field="company")
_PROTECTED = "Only an administrator can change it."
_DAILY = "A fraction per day: 0.0005 is 0.05%."

RULE_SET_COLUMNS = (
    Column("code", "A short name that companies use to choose this rule set.", "example", required=True),
    Column("title", "The tariff's full name.", "Example Telephone Tariff No. 1", required=True),
    Column(
        "voip_directions", "The directions whose intrastate minutes are split by PVU.", "both", required=True
    ),
    Column(
        "report_window_days", "A factor filing is on time through this many days after a quarter's first day."
    ),
    Column("piu_section", "The tariff section to cite for PIU filings.", "Example 2.3"),
    Column("pvu_section", "The tariff section to cite for VoIP factors."),
    Column("stale_piu_months", "Once a PIU is this many months old, the company may develop its own."),
    Column(
        "data_requests_per_year", "How often in twelve months the company may ask for the data behind a PIU."
    ),
    Column("data_request_days", "How many days the carrier has to supply that data."),
    Column(
        "developed_piu_months", "How many months the method behind a company-developed PIU stays in force."
    ),
    Column(
        "overstatement_points",
        "The carrier repays the cost of an audit that finds its PIU at least this many points too high.",
    ),
    Column("audit_cost_days", "How many days the carrier has to repay that cost."),
    Column("piu_case_section", "The tariff section to cite in a PIU case."),
    Column(
        "verifications_per_year",
        "How often in twelve months the company may ask a carrier to verify its PVUC.",
    ),
    Column(
        "verification_days",
        "How many days the carrier has to answer a verification request or a PVUC dispute.",
    ),
    Column("pvuc_change_points", "A PVUC that changes by more than this many points may be disputed."),
    Column("audits_per_year", "How often in twelve months the company may audit a PVUC."),
    Column("audit_days", "How many days the carrier has to answer a PVUC audit."),
    Column(
        "audit_result_quarters",
        "An audit's result holds for this many quarters after the one in which it ends.",
    ),
    Column("pvuc_case_section", "The tariff section to cite in a PVUC case."),
    Column(
        "payment_days",
        "A bill is due on the same date of the next month, or after this many days if that is sooner.",
        "30",
    ),
    Column(
        "holidays",
        f"The holidays that move a due date, separated by spaces. Any of: {', '.join(HOLIDAYS)}.",
        "new_year independence christmas",
    ),
    Column("counts_added_days", "Whether a company's own closed days also move due dates.", "yes"),
    Column(
        "late_daily_rate", f"The late charge. {_DAILY} If empty, each company must give its own.", "0.0004"
    ),
    Column(
        "deposit_daily_rate",
        f"Interest on a deposit. {_DAILY} If empty, each company must give its own.",
        "0.0002",
    ),
    Column("payment_section", "The tariff section to cite for payment terms."),
    Column(
        "prompt_dispute_months",
        "A billing dispute is prompt if made within this many months of the due date. Its credit then "
        "earns interest from the day of payment.",
    ),
    Column("prompt_dispute_days", "Days added to those months, for a tariff that counts in days."),
    Column(
        "dispute_daily_rate", f"Interest on a dispute's credit. {_DAILY} If empty, the deposit rate applies."
    ),
    Column(
        "gives_back_all_late_charges",
        "Whether all late charges on a credited amount are refunded even if the dispute was not prompt.",
    ),
    Column(
        "deposit_cap_months",
        "A deposit may not exceed this many months of charges. If empty, there is no cap.",
    ),
    Column(
        "must_return_deposit", "Whether the company must return a deposit after a year of prompt payment."
    ),
    Column("bill_day_notice_days", "How many days' notice a change of bill day takes."),
    Column(
        "bill_day_changes_per_year",
        "How often in twelve months the company may change an account's bill day.",
    ),
    Column(
        "collection_notice_days",
        "How many days' notice the company gives before it refuses orders or ends service for nonpayment.",
    ),
    Column("collection_section", "The tariff section to cite in that notice."),
    Column(
        "breach_grounds",
        "The other grounds for that notice. Give each as a tariff section, a colon and a description, with "
        "semicolons between them. If empty, nonpayment is the only ground.",
    ),
    Column(
        "joint_provider_section",
        "The tariff section that lets the company ask a joint provider to block a carrier that has not paid. "
        "If empty, it may not ask.",
    ),
    Column(
        "charges_trunk_activation", "Whether a trunk order bears trunk activation for those that it adds."
    ),
    Column(
        "charges_for_orders",
        "Whether each completed order for switched access bears an order charge, and each line or trunk that "
        "it installs an installation charge.",
    ),
    Column(
        "assignment_answer_days", "How many days the company has to answer a notice of assignment in writing."
    ),
    Column("assignment_section", "The tariff section to cite in that answer."),
    Column(
        "meet_point_notice_days",
        "How many days' notice a carrier gets of a change of meet-point billing method. 0 means that none is owed.",
    ),
    Column("meet_point_section", "The tariff section to cite in a letter about that method."),
    Column(
        "restoration_days",
        "After a fire, a flood or the like, service is restored with no one-time charge within this "
        "many days of being available again.",
    ),
    Column(
        "outage_runs_from_discovery",
        "Whether an outage may count from when the company discovered it, if that was before it was "
        "reported.",
    ),
    Column(
        "exit_is_capped_by_cost",
        "Whether the charge for leaving a minimum period of over one month is capped at the company's "
        "unrecovered cost.",
    ),
    Column(
        "construction_approval_days",
        "An outage stops earning credit this many days after the carrier receives notice that special "
        "construction must be replaced, until it approves.",
    ),
    Column(
        "mass_calling_hours",
        "A mass calling notice is late unless it comes this many hours before each peak.",
    ),
    Column("mass_calling_section", "The tariff section to cite for mass calling."),
    Column("number_change_months", "How many months' notice a change of numbers or prefixes takes."),
    Column("number_change_in_emergency", "Whether that notice may be shorter in an emergency."),
    Column("number_change_section", "The tariff section to cite in that notice."),
    Column("facility_change_days", "The fewest days' notice of a change that affects how facilities work."),
    Column("rerouting_needs_notice", "Whether rerouting counts as such a change."),
    Column("facility_change_section", "The tariff section to cite in that notice."),
    Column(
        "work_notice_days", "The fewest days' notice of work that affects service. 0 allows the same day."
    ),
    Column(
        "work_in_emergency", "Whether in an emergency that notice may be shorter, or come after the work."
    ),
    Column("work_section", "The tariff section to cite in that notice."),
    Column("discontinuance_section", "The tariff section to cite when service is stopped for interference."),
    Column("layout_report_section", "The tariff section to cite with a design layout report."),
)
COMPANY_COLUMNS = (
    Column("ocn", "The operating company number, such as 0049.", "9999", required=True),
    Column("name", "The name printed on bills.", "Example Telephone Company", required=True),
    Column("state", "Two letters, such as NH. Calls within this state are intrastate.", "NH", required=True),
    Column(
        "time_zone",
        "Such as America/New_York. It decides which day a call belongs to.",
        "America/New_York",
        required=True,
    ),
    Column(
        "rules",
        "The rule set whose deadlines, holidays and sections apply. If none fits your tariff, add a "
        "rule set first.",
        "example",
        required=True,
    ),
    Column(
        "intrastate_tariff",
        "The tariff that prices intrastate minutes, as it is named in the rates.",
        "made-up-intrastate",
        required=True,
    ),
    Column(
        "interstate_tariff",
        "The tariff that prices interstate minutes and intrastate VoIP minutes, as it is named in the rates.",
        "made-up-interstate",
        required=True,
    ),
    Column(
        "pvu_method",
        "How VoIP minutes are found. Choose call detail only if your call records say which "
        "subscribers are served over Internet Protocol.",
    ),
    Column("minute_rounding", "How each sum of seconds is rounded to whole minutes."),
    Column("default_piu", "The PIU that applies until a carrier files its own."),
    Column("late_daily_rate", f"The late charge. {_DAILY} If empty, the rule set's applies. {_PROTECTED}"),
    Column("deposit_daily_rate", f"Interest on a deposit. {_DAILY} If empty, the rule set's applies."),
    Column(
        "bill_approval",
        f"When a bill waits for approval: never (automatic), when a check warns, or always. {_PROTECTED}",
        "always",
    ),
    Column("back_billing_months", "How many months back an issued bill is still corrected."),
    Column(
        "approval_limit",
        "The dollars that the Billing role may credit or reverse on one account in 30 days. A larger manual "
        f"credit or charge always needs a second person's approval. {_PROTECTED}",
        field="approval_limit_cents",
    ),
    Column(
        "remit_to",
        f"Where to send payment. It is printed on each bill. {_PROTECTED}",
        "PO Box 1, Exampleton NH",
    ),
    Column("contact", "A phone number or email address for billing questions.", "billing@telco.example"),
    Column(
        "address",
        "The mailing address in the letterhead. If empty, letters give the remit-to address, labeled as such.",
        "1 Main Street, Exampleton NH",
    ),
    Column(
        "signer",
        "The person who signs letters. If empty, a letter that staff review offers the sender's own name, "
        "and any other names only the department.",
        "Pat Example",
    ),
    Column("signer_title", "The signer's title. If empty, Carrier Access Billing.", "Billing Manager"),
    Column(
        "commission",
        "The regulator that letters name as the carrier's recourse. If empty, they say the state commission "
        "with which the tariff is filed.",
        "New Hampshire Public Utilities Commission",
    ),
)
CLOSED_DAY_COLUMNS = (
    COMPANY,
    Column(
        "day",
        "The day that the company is closed. Its rule set must count added days.",
        "2026-11-27",
        required=True,
    ),
    Column("name", "The day's name, as bills announce it.", "Day after Thanksgiving", required=True),
)
OFFICE_COLUMNS = (
    Column("clli", "The office's Common Language Location Identifier.", "EXMPNHXADS0", required=True),
    Column(
        "ocn",
        "The OCN of the company that owns it, whether or not that company bills here.",
        "9999",
        required=True,
    ),
    Column("name", "The name that people know it by.", "Exampleton", required=True),
    Column("v", "Its vertical coordinate on the V&H grid.", "4300", required=True),
    Column("h", "Its horizontal coordinate on the V&H grid.", "1400", required=True),
    Column("host", "For a remote office only: the CLLI of its host."),
    Column(
        "prefixes",
        "The area codes and exchanges that it serves, such as 603-875 603-876. They find the end "
        "office of each call in an Exchange Message Interface (EMI) or Bellcore AMA Format file.",
        "603-555",
    ),
)
BILLING_PERCENTAGE_COLUMNS = (
    COMPANY,
    Column(
        "from_clli",
        "The office at one end of the segment.",
        "SMPLNHXA01T",
        required=True,
        field="from_office",
    ),
    Column(
        "to_clli",
        "The office at the other end. The order of the two does not matter.",
        "EXMPNHXADS0",
        required=True,
        field="to_office",
    ),
    Column("percent", "The company's share of the segment's miles, from 0 to 100.", "40", required=True),
)
RATE_COLUMNS = (
    Column(
        "tariff",
        "The tariff's name, as a company gives it for its intrastate or interstate tariff.",
        "made-up-intrastate",
        required=True,
    ),
    Column(
        "element",
        "What is charged for: a usage element, a flat-rated service or a one-time charge.",
        "local_switching",
        required=True,
    ),
    Column(
        "direction", "For a usage rate that applies in one direction only. Empty means both.", "originating"
    ),
    Column("traffic", "For a usage rate that applies to toll-free calls only. Empty means all traffic."),
    Column(
        "effective",
        "The rate's first day. It applies until a later row replaces it.",
        "2026-01-01",
        required=True,
    ),
    Column("rate", "The price of one unit, in dollars. Zero is a valid rate.", "0.012345", required=True),
    Column("source", "The tariff and section, as bills cite it.", "Made-up rate"),
    Column("from_quantity", "For a volume rate on circuits: the smallest quantity that earns it."),
)
AREA_CODE_COLUMNS = (
    Column("code", "The three-digit area code.", "299", required=True),
    Column(
        "place",
        "A state's two letters, or the name of another place. A geographic area code needs one.",
        "NH",
    ),
    Column("kind", "Only a geographic area code shows a call's jurisdiction.", "geographic", required=True),
)
