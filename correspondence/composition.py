"""Completing a letter with what every notice carries: its parties, delivery, tariff, recourse and signer."""

from dataclasses import replace
from datetime import date

from common.dates import format_date
from common.envelope import attention_in
from correspondence.content import NoticeContent
from correspondence.letters import Letter
from correspondence.models import Thread
from customers.access import billing_addresses
from customers.models import Account
from customers.notice_contacts import recipient_of
from tariffs.models import Company, RuleSet

# Where Setup names no one, a letter names a department. It never makes up a person.
SENDING_DEPARTMENT = "Carrier Access Billing"
RECEIVING_DEPARTMENT = "Access Billing Department"


def compose(account: Account, letter: Letter, *, day: date, thread: Thread | None = None) -> NoticeContent:
    company = account.company
    rules = company.on(day).rules
    reference = letter.reference
    if thread and not reference:
        reference = thread.summary().reference
    recipient = recipient_of(account, certified=letter.certified)
    content = NoticeContent(
        title=letter.title,
        paragraphs=list(letter.paragraphs),
        section=letter.section,
        facts=[(label, str(value)) for label, value in letter.facts],
        deadline=letter.deadline,
        deadline_label=letter.deadline_label,
        company=company.name,
        ocn=company.ocn,
        contact=company.contact,
        carrier=account.carrier_name,
        address=recipient.address,
        ban=account.ban,
        regarding=thread.title if thread else "",
        company_address=_address_of(company),
        addressee=recipient.name or RECEIVING_DEPARTMENT,
        tariff=rules.title,
        borrowed_tariff=_borrowed_tariff(letter.section, rules),
        reference=reference,
        by_mail=not billing_addresses(account),
        on_paper=account.delivery == Account.Delivery.PAPER,
        receipt=(
            f"This letter counts as received on {format_date(day)}, when it is posted in the portal, "
            "unless we record a later day."
        ),
        if_silent=letter.if_silent or _general_silence(letter),
        recourse=letter.recourse or general_recourse(company),
        signer=company.signer,
        signer_title=company.signer_title or SENDING_DEPARTMENT,
    )
    if other := letter.third_party:
        content = replace(
            content,
            carrier=other.name,
            address=other.address,
            addressee=attention_in(other.address) or RECEIVING_DEPARTMENT,
            receipt="",
            copy_to=account.carrier_name,
        )
    return with_delivery(content, certified=letter.certified)


def with_delivery(content: NoticeContent, *, certified: bool) -> NoticeContent:
    if content.copy_to:
        delivery = f"By {'Certified ' if certified else ''}U.S. Mail, with a copy to {content.copy_to}"
    elif certified and content.by_mail:
        delivery = "By Certified U.S. Mail, and posted in the portal"
    elif certified:
        delivery = "By Certified U.S. Mail, and posted in the portal with notice by email"
    elif content.by_mail:
        delivery = "By U.S. Mail, and posted in the portal"
    elif content.on_paper:
        delivery = "By U.S. Mail, and posted in the portal with notice by email"
    else:
        delivery = "By the portal, with notice by email"
    return replace(content, certified=certified, delivery=delivery)


def general_recourse(company: Company) -> str:
    return (
        "If you disagree, write to us with your reasons, and quote this letter's number. "
        f"{commission_recourse(company)}"
    )


def commission_recourse(company: Company) -> str:
    """The sentence that ends any letter's recourse."""
    return (
        f"Nothing in this letter limits your right to bring the matter before the {commission_of(company)}."
    )


def commission_of(company: Company) -> str:
    """Its name, to follow "the"."""
    commission = company.commission.removeprefix("The ").removeprefix("the ")
    return commission or "state commission with which the tariff is filed"


def _general_silence(letter: Letter) -> str:
    if letter.deadline:
        return f"After {format_date(letter.deadline)} we may proceed as the tariff allows."
    return "This letter sets no date for an answer. It stands unless we change it in writing."


def _address_of(company: Company) -> str:
    if company.address or not company.remit_to:
        return company.address
    # It may be a bank's lockbox, so it is not passed off as the office.
    return f"Payment address: {company.remit_to}"


def _borrowed_tariff(section: str, rules: RuleSet) -> str:
    """A section starts with its tariff's short name, as in "Union 2.4.1"."""
    short_name, _, _ = section.partition(" ")
    if not short_name or rules.title.lower().startswith(short_name.lower()):
        return ""
    lender = RuleSet.objects.filter(code__iexact=short_name).exclude(pk=rules.pk).first()
    return lender.title if lender else ""
