"""Every kind of setup file, in the order that they depend on each other."""

import re
from collections.abc import Iterable
from dataclasses import replace
from itertools import chain
from pathlib import Path, PurePath

from accessportal.setup import definitions
from accessportal.setup.account_form import BilledAccountForm
from accessportal.setup.bill_dates import account_bill_dates, company_bill_dates
from accessportal.setup.billed_by import shared
from accessportal.setup.file_kinds import kind_of
from accessportal.setup.workbook import is_setup_workbook, refuse_sheets_of_another_kind, sheets_of
from billing import opening_files
from billing import setup_files as billing
from circuits import outage_files
from circuits import setup_files as circuits
from circuits.assumed_file import ASSUMED_MINUTES
from circuits.assumed_outage_file import ASSUMED_OUTAGES
from circuits.usage_plan_file import USAGE_PLANS
from common.errors import Refusal
from common.outages import refusing_surprises, storable
from common.setup.loader import InputFile
from common.setup.spec import SetupFile
from common.tables.headers import heading_key
from customers import setup_files as customers
from factors import setup_files as factors
from tariffs import setup_files as tariffs
from tariffs.nanpa import REPORT_NAME, read_nanpa_report
from usage import setup_files as usage
from usage.column_map_file import SWITCH_COLUMNS
from usage.meet_point.setup_file import REQUIRED_RECORDS

GROUPS: dict[str, tuple[SetupFile, ...]] = {
    "Companies and tariffs": (
        shared(tariffs.RULE_SETS),
        replace(tariffs.COMPANIES, bill_dates=company_bill_dates),
        tariffs.CLOSED_DAYS,
        shared(tariffs.OFFICES),
        tariffs.BILLING_PERCENTAGES,
        shared(definitions.SERVICES),
        shared(definitions.CHARGE_TYPES),
        shared(tariffs.RATES),
        billing.LEDGER_CODES,
    ),
    "Customers": (
        customers.CARRIERS,
        replace(customers.ACCOUNTS, form=BilledAccountForm, bill_dates=account_bill_dates),
        customers.CICS,
        customers.ROUTES,
        circuits.CIRCUITS,
        USAGE_PLANS,
        circuits.ONE_TIME_CHARGES,
        outage_files.OUTAGES,
        outage_files.DISCONTINUANCES,
        ASSUMED_MINUTES,
        ASSUMED_OUTAGES,
        REQUIRED_RECORDS,
    ),
    "Call records": (
        shared(usage.SWITCHES),
        shared(SWITCH_COLUMNS),
        shared(usage.SWITCH_TRUNKS),
        shared(tariffs.AREA_CODES),
    ),
    "Moving in": (opening_files.OPENING_ITEMS, opening_files.DEPOSITS),
    "Factors and payments (add only)": (factors.REPORTS, factors.RULINGS, billing.PAYMENTS),
}
SETUP_FILES = {spec.name: spec for spec in chain.from_iterable(GROUPS.values())}
ENDINGS = (".csv", ".xlsx", ".xls", ".tsv", ".txt", ".gz", ".zip")
_FOLDER_ENDINGS = (".csv", ".xlsx", ".xls")


def _recognized(path: Path, name: str) -> InputFile | None:
    """A file with a setup file's exact name, in any case and spacing, and with a browser's “(1)” after it."""
    file_name = PurePath(name.lower())
    if file_name.suffix not in ENDINGS:
        return None
    stem = file_name.name.partition(".")[0]
    stem = re.sub(r"\(\d+\)$", "", stem).strip()
    stem = re.sub(r"[\s-]+", "_", stem)
    if stem == REPORT_NAME:
        return InputFile(SETUP_FILES["area_codes"], path, name, read_nanpa_report)
    if stem in SETUP_FILES:
        return InputFile(SETUP_FILES[stem], path, name)
    return None


def identify(named_paths: Iterable[tuple[Path, str]]) -> list[InputFile]:
    """Matches each file, and each sheet of a setup workbook, to its kind, and puts them in loading order."""
    files = []
    problems = []
    for path, name in named_paths:
        try:
            with refusing_surprises(name):
                files += _inputs_in(path, storable(name))
        except Refusal as refusal:
            problems += refusal.causes
    if problems:
        raise Refusal(*problems)
    return sorted(files, key=lambda file: list(SETUP_FILES).index(file.spec.name))


def _inputs_in(path: Path, name: str) -> list[InputFile]:
    if not path.exists():
        raise Refusal(f"{name}: there is no such file or folder.")
    file = _recognized(path, name)
    specs = SETUP_FILES.values()
    refuse_sheets_of_another_kind(path, name, specs, named_as_one_file=file is not None)
    if is_setup_workbook(path, name, specs, named_as_one_file=file is not None):
        return sheets_of(path, name, specs)
    if file:
        return [file]
    if not name.lower().endswith(ENDINGS):
        raise Refusal(f"{name}: a setup file is a .csv, .xlsx or .xls. Save it as one of those.")
    if heading_key(REPORT_NAME) in heading_key(PurePath(name).name):
        return [InputFile(SETUP_FILES["area_codes"], path, name, read_nanpa_report)]
    return [InputFile(kind_of(path, name, specs), path, name)]


def files_in(path: Path) -> list[Path]:
    """The file itself, or a folder's setup files."""
    if not path.is_dir():
        return [path]
    files = []
    for child in sorted(path.iterdir()):
        if not child.is_file() or child.suffix.lower() not in _FOLDER_ENDINGS:
            continue
        # A copy such as "rates (1).csv" or "rates.old.csv" is loaded only when it is asked for by name.
        is_copy = "." in child.stem or "(" in child.stem
        if not is_copy and _recognized(child, child.name):
            files.append(child)
    return files


def name_files_passed_over(path: Path) -> list[str]:
    """A note on each of a folder's files that `files_in` leaves out."""
    if not path.is_dir():
        return []
    loaded = files_in(path)
    return [
        f"{child}: passed over, because it does not have a setup file's exact name."
        for child in sorted(path.iterdir())
        if child.is_file() and child not in loaded and not child.name.startswith(".")
    ]
