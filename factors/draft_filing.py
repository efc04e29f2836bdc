"""What a draft would file, and filing it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from uuid import uuid4

from django.db import transaction
from django.db.models import QuerySet

from common.digests import digest_of_values
from common.errors import Refusal
from common.locks import lock_row
from customers.models import Account, Carrier
from factors.draft_forms import GridForm, SupportForm
from factors.drafts import DraftDocument, clear_filed, documents_of, draft_of
from factors.filing import Support, file_reports
from factors.grid import Box, Grid, GridRow, read_grid
from factors.models import Filing, FilingDraft
from factors.outcomes import FiledFigure, ReportOutcome, outcomes_of
from factors.receipts import email_receipts
from factors.terms import Factor
from factors.worksheet import Worksheet

CHANGED_SINCE_REVIEW = "The draft or its dates have changed since you opened this page. Review it again."


@dataclass(frozen=True)
class PlannedFigure:
    box: Box
    outcome: ReportOutcome
    is_change: bool


@dataclass(frozen=True)
class PlannedFiling:
    account: Account
    figures: Sequence[PlannedFigure]

    @property
    def changes(self) -> list[PlannedFigure]:
        return [figure for figure in self.figures if figure.is_change]

    @property
    def repeats(self) -> list[PlannedFigure]:
        return [figure for figure in self.figures if not figure.is_change]

    @property
    def pvucs(self) -> set[int]:
        return {figure.outcome.entry.percent for figure in self.figures if figure.box.factor == Factor.PVUC}


class DraftReview:
    def __init__(self, grid: Grid, draft: FilingDraft) -> None:
        self.grid = grid
        self.draft = draft
        form = GridForm(grid, draft.values)
        self.has_bad_figures = not form.is_valid()
        self.filings: list[PlannedFiling] = []
        # Accounts whose quarter will be missing even after this filing.
        self.left_missing: list[Account] = []
        for row in grid.rows:
            self._plan(row, form.cleaned_data)

        self.with_pvuc = [filing for filing in self.filings if filing.pvucs]
        self.shared_support = SupportForm(None, draft.values)
        self.own_support = {one.account: SupportForm(one.account, draft.values) for one in self.with_pvuc}

    def _plan(self, row: GridRow, percents: Mapping[str, int | None]) -> None:
        boxes = []
        entries = []
        for box in row.boxes:
            percent = _percent_to_file(row, box, percents.get(box.name))
            if percent is not None:
                boxes.append(box)
                entries.append(FiledFigure(box.factor, box.direction, percent))
        filed_directions = {box.direction for box in boxes if box.factor == Factor.PIU}
        if row.quarter.is_missing_after(filed_directions):
            self.left_missing.append(row.account)
        if not entries:
            return
        outcomes = outcomes_of(row.account, entries, received=self.grid.today, history=row.quarter.history)
        figures = []
        for box, outcome in zip(boxes, outcomes, strict=True):
            figures.append(PlannedFigure(box, outcome, is_change=outcome.entry.percent != box.in_force))
        self.filings.append(PlannedFiling(row.account, figures))

    @property
    def seal(self) -> str:
        """Changes if any figure that would be filed does, or its date."""
        facts = []
        for filing in self.filings:
            for figure in filing.figures:
                facts.append([figure.box.name, figure.outcome.entry.percent, figure.outcome.effective])
        return digest_of_values(facts)

    @property
    def refusals(self) -> list[str]:
        figures = [figure for filing in self.filings for figure in filing.figures]
        return [figure.outcome.refusal for figure in figures if figure.outcome.refusal]

    def documents(self, account: Account | None) -> list[DraftDocument]:
        account_id = account.pk if account else None
        return [document for document in documents_of(self.draft) if document.account_id == account_id]

    def support_faults(self) -> list[str]:
        faults = []
        for form in [self.shared_support, *self.own_support.values()]:
            for name, errors in form.errors.items():
                if name != "note" and not self.with_pvuc:
                    continue
                where = f"{form.account}, " if form.account else ""
                faults += [f"{where}{form[name].label}: {error}" for error in errors]
        if faults:
            return faults
        for filing in self.with_pvuc:
            faults += [f"{filing.account}: {fault}" for fault in self._pvuc_faults(filing)]
        return faults

    def _pvuc_faults(self, filing: PlannedFiling) -> list[str]:
        faults = []
        if not self._field(filing, "basis"):
            faults.append("Say what the PVUC is based on.")
        own_worksheet = self.own_support[filing.account].worksheet()
        worksheet = own_worksheet or self.shared_support.worksheet()
        has_documents = bool(self._documents_for(filing))
        if worksheet and worksheet.percent not in filing.pvucs and (own_worksheet or not has_documents):
            faults.append(f"The worksheet gives {worksheet.percent}%, which matches no PVUC of this account.")
        elif not has_documents and not (worksheet and filing.pvucs == {worksheet.percent}):
            faults.append("Attach the documents that support the PVUC, or fill in the worksheet.")
        return faults

    def support_for(self, filing: PlannedFiling) -> Support:
        """Only for a review that has no `support_faults`."""
        return Support(
            basis=self._field(filing, "basis") if filing.pvucs else "",
            note=self._field(filing, "note"),
            papers=[document.as_paper() for document in self._documents_for(filing)],
            worksheet=self._worksheet_for(filing),
        )

    def _field(self, filing: PlannedFiling, name: str) -> str:
        own = self.own_support.get(filing.account)
        if own and own.cleaned_data[name]:
            return own.cleaned_data[name]
        return self.shared_support.cleaned_data[name]

    def _documents_for(self, filing: PlannedFiling) -> list[DraftDocument]:
        if not filing.pvucs:
            # The shared documents are the PVUCs' support, unless there is no PVUC to support.
            return [] if self.with_pvuc else self.documents(None)
        own = self.documents(filing.account)
        if own or self.own_support[filing.account].worksheet():
            return own
        return self.documents(None)

    def _worksheet_for(self, filing: PlannedFiling) -> Worksheet | None:
        if not filing.pvucs:
            return None
        worksheet = self.own_support[filing.account].worksheet() or self.shared_support.worksheet()
        return worksheet if worksheet and worksheet.percent in filing.pvucs else None


def _percent_to_file(row: GridRow, box: Box, typed: int | None) -> int | None:
    """A figure that was left alone is filed again only if it is a PIU that the quarter lacks."""
    if typed is None:
        return None
    # Leaving the box alone must not replace a figure that waits.
    standing = box.waiting.report.percent if box.waiting else box.in_force
    if typed not in (box.in_force, standing):
        return typed
    if box.factor != Factor.PIU or not row.quarter.missing_directions:
        return None
    return None if row.quarter.figure(box.factor, box.direction) else standing


@transaction.atomic
def file_draft(carrier: Carrier, accounts: QuerySet[Account], *, seal: str, today: date) -> list[Filing]:
    """Files the accounts' part of the draft, provided that it is still what the review with this seal showed.

    What was just filed would not be filed again, so a second call finds another seal.
    """
    lock_row(carrier)
    for account in accounts.filter(carrier=carrier).order_by("pk"):
        lock_row(account)
    review = DraftReview(read_grid(carrier, accounts, today), draft_of(carrier))
    if not review.filings:
        raise Refusal("There is nothing to file. These figures are filed already.")
    if review.seal != seal or review.has_bad_figures:
        raise Refusal(CHANGED_SINCE_REVIEW)
    if faults := review.refusals + review.support_faults():
        raise Refusal(*faults)
    filings = _file_together(review, today)
    clear_filed(review.grid)
    return filings


def _file_together(review: DraftReview, today: date) -> list[Filing]:
    mail_key = f"receipts:{uuid4()}" if len(review.filings) > 1 else ""
    outcomes = {}
    for planned in review.filings:
        filing = file_reports(
            account=planned.account,
            entries=[figure.outcome.entry for figure in planned.figures],
            received=today,
            support=review.support_for(planned),
            shared_mail_key=mail_key,
        )
        outcomes[filing] = [figure.outcome for figure in planned.figures]
    if mail_key:
        email_receipts(outcomes, key=mail_key)
    return list(outcomes)
