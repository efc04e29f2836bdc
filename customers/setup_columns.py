"""The columns of the carriers, accounts, CICs and routes files."""

from common.setup.columns import Column
from tariffs.setup_columns import COMPANY

ACCOUNT = Column("ban", "The account, by its BAN.", "9999-EXA", required=True, field="account")

CARRIER_COLUMNS = (
    Column(
        "acna",
        "The carrier's access customer name abbreviation. If you correct it on the carrier's page, its "
        "accounts and people follow.",
        "EXA",
        required=True,
    ),
    Column(
        "name",
        "The name that the portal shows. Each account has its own name for bills.",
        "Example Long Distance",
        required=True,
    ),
)
ACCOUNT_COLUMNS = (
    Column("ban", "The billing account number. No two accounts share one.", "9999-EXA", required=True),
    COMPANY,
    Column(
        "carrier",
        "The name that bills are made out to.",
        "Example Long Distance",
        required=True,
        field="carrier_name",
    ),
    Column(
        "acna",
        "The carrier's access customer name abbreviation. Accounts with the same one share the carrier's people.",
        "EXA",
        required=True,
    ),
    Column(
        "cics",
        "The four-digit carrier identification codes on its calls, separated by spaces.",
        "9001 9002",
        required=True,
    ),
    Column(
        "bill_day",
        "The day of the month on which each billing period ends, from 1 to 28, or the word last for calendar "
        "months. Once the account has a bill, change it by notice, on the account's page.",
        "5",
        required=True,
    ),
    Column(
        "opened",
        "The day that the carrier became a customer. Calls from before it are held.",
        "2026-01-06",
        required=True,
    ),
    Column(
        "billing_from",
        "For an account that another system has billed: the first day of usage that is billed here. Earlier "
        "calls are skipped. It can move either way until the first bill. If empty, it is the opening day.",
    ),
    Column(
        "monthly_billed_through",
        "The last day for which another system billed monthly charges. If empty, it is the day before "
        "billing starts here.",
    ),
    Column(
        "address",
        "The carrier's mailing address, printed on bills and letters.",
        "1 Example Way, Sample City NH",
    ),
    Column(
        "billing_email",
        "The addresses that bills are sent to, separated by spaces. They need no sign-in.",
        "payables@carrier.example",
    ),
    Column(
        "delivery",
        "How bills reach the carrier. Email needs a billing address or a person who can sign in for the "
        "carrier. Paper needs a mailing address.",
    ),
    Column(
        "voip_agreement",
        "Whether an agreement with the carrier turns off the VoIP split, so that PVU does not apply.",
    ),
    Column(
        "federal",
        "Whether this is a federal government account, whose monthly charges are billed in arrears.",
    ),
    Column(
        "established_credit",
        "Whether the carrier has established credit. If so, it can be asked for a deposit only after "
        "paying late.",
    ),
    Column(
        "account_reference",
        "The billing account reference printed on meet-point bills. If empty, the BAN is printed.",
    ),
    Column("cross_reference", "The carrier's account at the other company, printed on meet-point bills."),
    Column(
        "addressee",
        "The person whom the carrier has named to receive notices, with any title. If empty, letters go to "
        "its Access Billing Department. Certified letters go to its contact for those, if it has one.",
        "Lee Sample, Access Cost Manager",
    ),
)
CIC_COLUMNS = (
    ACCOUNT,
    Column("cic", "The four-digit carrier identification code.", "9003", required=True),
    Column(
        "first_day",
        "The first day that its calls belong to this account. Empty means since the account opened.",
        "2026-03-01",
    ),
    Column("last_day", "The last such day. Empty means that the account still has it."),
)
ROUTE_COLUMNS = (
    ACCOUNT,
    Column("trunk_group", "The trunk group, as call records name it.", "101", required=True),
    Column("transport", "How calls travel between the carrier and the end office.", "tandem", required=True),
    Column(
        "serving_wire_center",
        "The office where the carrier connects. Tandem-switched and end-to-end miles start here.",
        "SMPLNHXA01T",
    ),
    Column(
        "first_switch", "The tandem or, for Feature Group A, the office that gives dial tone.", "SMPLNHXA01T"
    ),
    Column(
        "no_originating_common_line",
        "Whether originating calls are exempt from the carrier common line charge. They are exempt on "
        "Feature Group A when the carrier forwards answer supervision (Union 3.7.5(D)).",
    ),
    Column(
        "meet_point",
        "How the carrier is billed where another company provides part of the route (Union and Hollis 2.4.7).",
    ),
    Column(
        "billed_by_partner",
        "Whether the other company sends the single bill. This company then charges nothing for the route's usage.",
    ),
    Column(
        "wats_office",
        "Where the route joins a Wide Area Telephone Service (WATS) line: the WATS serving office or, for Feature "
        "Group A or B, the entry switch. Miles run to it, and not to the end office (Union 6.7.11(E)).",
    ),
    Column(
        "alternate_trunk_group",
        "With alternate routing that the switch does not measure: the account's trunk group that takes the "
        "overflow (Union 6.7.11(C)).",
    ),
    Column(
        "alternate_percent",
        "The percent of this trunk group's minutes that bear the alternate route's transport in place of its own.",
    ),
    Column(
        "capacity_office",
        "For Feature Group C from several premises: the end office that cannot measure. The routes that name "
        "it share its terminating transport minutes by capacity (Union 6.7.11(D)).",
    ),
    Column("capacity", "The busy-hour minutes of capacity ordered to that office on this trunk group."),
)
# What an account takes with it. A carrier's own filings, orders and messages keep it from being removed.
