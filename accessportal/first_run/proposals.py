"""The rows that the fourth page proposes from a call file, and how the accepted ones are saved."""

from django import forms

from accessportal.first_run.carriers import ACCOUNTS, DATE_COLUMNS, ROUTE_COLUMNS, ROUTES, route_boxes
from accessportal.first_run.found import Found
from accessportal.first_run.offices import OFFICES
from accessportal.first_run.rows import Boxes, Posted, RowForm, Rows, proposed_rows
from accessportal.first_run.saving import Saver, stored_row
from accessportal.setup.catalog import SETUP_FILES
from common.numbers import format_count
from common.setup.cells import text_cells_of
from customers.models import Account, User
from tariffs.models import Company

CICS = SETUP_FILES["cics"]
SWITCH_TRUNKS = SETUP_FILES["switch_trunks"]
# Of each kind, those with the most calls first. The rest are proposed once these are accepted.
MOST_PROPOSED = 50


class Proposals:
    def __init__(self, user: User, company: Company, found: Found, posted: Posted) -> None:
        self.user = user
        self.company = company
        self.posted = posted
        self.accounts = [(one.ban, f"{one.ban}, {one.carrier_name}") for one in company.accounts.all()]
        self.offices = self._office_rows(found)
        self.cics = self._cic_rows(found)
        self.trunk_groups = self._trunk_group_rows(found)
        self.patterns = self._pattern_rows(found)

    def __bool__(self) -> bool:
        return bool(self.titles)

    @property
    def titles(self) -> set[str]:
        return {row.title for row in (*self.offices, *self.cics, *self.trunk_groups, *self.patterns)}

    def _office_rows(self, found: Found) -> Rows:
        boxes = Boxes(OFFICES, ("clli", "name", "v", "h", "host"), self.user)
        boxes.as_hidden("clli")
        boxes.as_text("host")
        proposed = []
        for clli, calls in found.offices.most_common(MOST_PROPOSED):
            proposed.append({"subject": clli, "note": _count(calls), "clli": clli})
        return proposed_rows(boxes, self.posted, "offices", proposed)

    def _cic_rows(self, found: Found) -> Rows:
        boxes = Boxes(ACCOUNTS, ("cics", "carrier", "acna", "ban", *DATE_COLUMNS), self.user)
        boxes.as_hidden("cics")
        choices = [("", "A new account"), *self.accounts]
        owner = forms.CharField(
            max_length=200, label="Belongs to", required=False, widget=forms.Select(choices=choices)
        )
        boxes.fields = {"owner": owner, **boxes.fields}
        # A company moves all of its accounts in at once, so the first one's dates are likely to fit.
        dates = {}
        if first := self.company.accounts.order_by("pk").first():
            cells = text_cells_of(ACCOUNTS, first)
            dates = {column: cells[column] for column in ("bill_day", "billing_from")}
        proposed = []
        for cic, calls in found.cics.most_common(MOST_PROPOSED):
            proposed.append({"subject": f"CIC {cic}", "note": _count(calls), "cics": cic, **dates})
        return proposed_rows(boxes, self.posted, "cics", proposed)

    def _trunk_group_rows(self, found: Found) -> Rows:
        boxes = route_boxes(self.user, ("ban", *ROUTE_COLUMNS))
        boxes.as_hidden("trunk_group")
        boxes.offer("ban", [("", "Choose…"), *self.accounts])
        boxes.fields["cic"] = forms.CharField(max_length=500, required=False, widget=forms.HiddenInput)
        proposed_cics = {row.cell("cics") for row in self.cics}
        proposed = []
        for (name, ban, cic), calls in found.trunk_groups.most_common():
            if not cic or cic in proposed_cics:
                title = f"{name} of CIC {cic}" if cic else name
                if ban:
                    title = f"{name} of {ban}"
                proposed.append(
                    {"subject": title, "note": _count(calls), "trunk_group": name, "ban": ban, "cic": cic}
                )
        rows = proposed_rows(boxes, self.posted, "routes", proposed[:MOST_PROPOSED])
        for row in rows:
            if cic := row.cell("cic"):
                row.fields["ban"].widget = forms.Select(choices=[("", f"That of CIC {cic}")])
        return rows

    def _pattern_rows(self, found: Found) -> Rows:
        boxes = Boxes(SWITCH_TRUNKS, ("switch", "match", "direction", "trunk_group"), self.user)
        boxes.as_hidden("switch")
        proposed = []
        for (switch, text), calls in found.trunk_fields.most_common(MOST_PROPOSED):
            proposed.append(
                {"subject": f"{text} on {switch}", "note": _count(calls), "switch": switch, "match": text}
            )
        return proposed_rows(boxes, self.posted, "patterns", proposed)

    def save(self, saver: Saver) -> None:
        for row in sorted(self.offices, key=lambda row: bool(row.cell("host"))):
            if row.is_accepted:
                saver.save(row, {**row.cells, "ocn": self.company.ocn})
        # None for a CIC whose row has a fault.
        accounts: dict[str, Account | None] = {}
        for row in self.cics:
            if row.is_accepted:
                accounts[row.cell("cics")] = self._save_cic(saver, row)
        for row in self.trunk_groups:
            if row.is_accepted:
                self._save_trunk_group(saver, row, accounts)
        for row in self.patterns:
            if row.is_accepted:
                saver.save(row, row.cells)

    def _save_cic(self, saver: Saver, row: RowForm) -> Account | None:
        if ban := row.cell("owner"):
            account = self._own_account(saver, row, ban, "owner")
        else:
            cells = {**row.cells, "ocn": self.company.ocn}
            if stored_row(ACCOUNTS, cells):
                # A second CIC of a carrier that this page has just added.
                del cells["cics"]
            account = saver.save(row, cells)
        if account and saver.save(row, {"ban": account.ban, "cic": row.cell("cics")}, spec=CICS):
            return account
        return None

    def _save_trunk_group(self, saver: Saver, row: RowForm, accounts: dict[str, Account | None]) -> None:
        cic = row.cell("cic")
        # A CIC that is left held takes its trunk groups along.
        account = accounts.get(cic) if cic else self._own_account(saver, row, row.cell("ban"), "ban")
        if account is None:
            return
        cells = {**row.cells, "ban": account.ban}
        # The CIC may have gone to an account that has this route, and then nothing need be typed.
        if row.cell("transport") or stored_row(ROUTES, cells) is None:
            saver.save(row, cells)

    def _own_account(self, saver: Saver, row: RowForm, ban: str, column: str) -> Account | None:
        account = self.company.accounts.filter(ban=ban).first()
        if account is None:
            saver.refuse(row, "Choose an account.", column)
        return account


def _count(calls: int) -> str:
    return format_count(calls, "call")
