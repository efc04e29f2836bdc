"""A history of calls, bills, disputes and cash, with no late charges, interest or concessions."""

from collections import Counter
from copy import deepcopy
from datetime import date
from decimal import Decimal

from billing.bills.void import void_bill, why_not_voidable
from billing.bills.waiting import waiting_corrections
from billing.disputes.claims import Claim, open_dispute
from billing.disputes.limits import left_undisputed
from billing.disputes.resolution import resolve
from billing.documents.pdfs import print_missing_pdfs
from billing.ledger.posting import post, reverse_entry
from billing.models import BillLine, Posting
from tariffs.models import Company, RuleSet
from tests.billing.meet_point import exported
from tests.histories.periods import ONE_DAY, always, bill_date, first_day
from tests.histories.player import check_cents, only_if, step
from tests.histories.setup_steps import FIRST_RATES, HOST, OUR_TARIFFS, RATE_SCALES, SetupSteps
from tests.histories.usage_model import (
    COMMON_LINE,
    DIRECTIONS,
    DISPUTED_ELEMENT,
    GROUPS,
    MAIN_GROUP,
    OUR_TANDEM,
    PARTNER,
    PARTNER_TARIFFS,
    SECOND_GROUP,
    SPECIAL_CENTS,
    SPECIAL_ELEMENTS,
    THEIR_TANDEM,
    TRANSPORT,
    US,
    WATS_RATE,
    Call,
    Charge,
    Facts,
)
from tests.support import UNKNOWN, account, bill_through, call, import_calls, load, run
from usage.models import Import
from usage.withdrawal import withdraw_file

# Inside the back-billing limit.
MOST_MONTHS = 8


def charge_of(line):
    company = line.partner.ocn if line.partner_id else US
    direction = line.direction if line.end_office else ""
    return Charge(company, line.trunk_group, direction, line.rated_as, line.element)


def record_of(one):
    far_number = "6035550100" if one.jurisdiction == "intrastate" else UNKNOWN
    numbers = {"called": far_number}
    if one.direction == "terminating":
        numbers = {"calling": far_number, "called": "6038750100"}
    start = f"{one.day} 12:00:00"
    return call(start=start, seconds=one.seconds, direction=one.direction, trunk_group=one.group, **numbers)


def exported_cents(report, elements=None):
    rows = exported(report, last="2019-12-31")
    return sum(Decimal(row["amount"]) for row in rows if not elements or row["element"] in elements) * 100


class UsageHistory(SetupSteps):
    def __init__(self, random):
        self.random = random
        self.facts = Facts()
        self.months = 0
        self.cash_cents = 0
        self.manual_cents = 0
        # What was disputed must stay a true error, so days through this one never lose minutes.
        self.disputed_through = date.min
        # The disputed rate is too high, and this is what it should be.
        self.true_rate = None
        self.disputed_months = set()

    @property
    def today(self):
        return first_day(self.months)

    def start(self):
        Company.objects.update(late_daily_rate=0)
        RuleSet.objects.update(dispute_daily_rate=0)
        percents = [
            f"{company},{THEIR_TANDEM},{HOST},{versions[date.min]}"
            for company, versions in self.facts.billing_percent.items()
        ]
        load(
            companies="ocn,name,state,time_zone,rules,intrastate_tariff,interstate_tariff\n"
            f"{PARTNER},Partner Telephone,NH,America/New_York,union,{','.join(PARTNER_TARIFFS)}",
            services="service,name,parts\nspecial,Special,each mile",
            rates="\n".join(["tariff,element,effective,rate,traffic", *self.first_rates()]),
            billing_percentages="\n".join(["ocn,from_clli,to_clli,percent", *percents]),
        )
        self.set_tandem(MAIN_GROUP, None, THEIR_TANDEM)
        self.set_tandem(SECOND_GROUP, None, self.random.choice([None, OUR_TANDEM, THEIR_TANDEM]))
        self.set_method(MAIN_GROUP, None, self.some_method())
        self.correct_the_special_circuit()
        self.file_a_wats_factor()
        self.receive_calls()
        self.bill()

    def first_rates(self):
        for tariff, scale in RATE_SCALES.items():
            for element, first_rate in FIRST_RATES.items():
                rate = Decimal(first_rate) * Decimal(scale)
                self.facts.rates[tariff, element] = always(rate)
                yield f"{tariff},{element},2010-01-01,{rate},"
        for tariff in OUR_TARIFFS:
            yield f"{tariff},{COMMON_LINE},2010-01-01,{WATS_RATE},toll_free"
            for part, cents in SPECIAL_CENTS["interstate" if tariff == "federal" else "intrastate"].items():
                yield f"{tariff},{SPECIAL_ELEMENTS[part]},2010-01-01,{cents // 100},"

    @step(times=2)
    def receive_calls(self, after=date.min):
        """Those before the last bill are late. The second group gets few, since they displace assumed minutes."""
        file = [
            Call(
                max(self.some_day(), after + ONE_DAY),
                self.random.randint(3_000, 60_000),
                self.random.choice(["intrastate", "unknown"]),
                *self.random.choices(GROUPS, [9, 1]),
                self.random.choice(DIRECTIONS),
            )
            for _ in range(20)
        ]
        print(*(f"    {' '.join(map(str, one))}" for one in sorted(file)), sep="\n")
        import_calls(*map(record_of, file))
        pk = Import.objects.latest("pk").pk
        self.facts.files[pk] = file
        return pk

    @step()
    def withdraw_a_file(self):
        files = [pk for pk, file in self.facts.files.items() if min(file).day > self.disputed_through]
        pk = self.random.choice(files) if files else self.receive_calls(after=self.disputed_through)
        print("    The file that starts with", min(self.facts.files.pop(pk)))
        withdraw_file(Import.objects.get(pk=pk), reason="Wrong file")

    @step()
    def dispute_a_rate(self):
        """For half of what the rate's error costs on one bill, which leaves room for rounding."""
        lines = BillLine.objects.filter(
            kind="usage", rated_as="intrastate", element=DISPUTED_ELEMENT, trunk_group=MAIN_GROUP
        )
        only_if(lines)
        line = self.random.choice(lines)
        month = next(month for month in range(self.months) if bill_date(month) == line.period)
        true_rate = self.true_rate or self.facts.rates["state", DISPUTED_ELEMENT][date.min] / 2
        corrected = deepcopy(self.facts)
        corrected.rates["state", DISPUTED_ELEMENT][date.min] = true_rate
        error = (self.facts.charges(month) - corrected.charges(month))[charge_of(line)]
        cents = min(error // 2, left_undisputed(line))
        only_if(cents >= 20 and month not in self.disputed_months)
        if waiting_corrections(account()).lines:
            only_if(self.months < MOST_MONTHS)
            self.issue_bills(1)
        open_dispute(line.bill, [Claim(line, cents)], reason="The rate is too high", day=self.today)
        self.true_rate = true_rate
        self.disputed_months.add(month)
        self.disputed_through = max(self.disputed_through, line.period)

    @step()
    def correct_the_disputed_rate(self):
        only_if(self.true_rate)
        self.set_rate("state", DISPUTED_ELEMENT, None, self.true_rate)
        self.true_rate = None

    def resolve_disputes(self, *, upheld, cause):
        for dispute in account().disputes.filter(resolved=None):
            credits = {
                item.line.position: item.disputed_cents if upheld else 0 for item in dispute.items.all()
            }
            resolve(dispute, credits, explanation="Decided", day=max(self.today, dispute.opened), cause=cause)

    @step()
    def decide_disputes(self):
        only_if(account().disputes.filter(resolved=None))
        self.resolve_disputes(upheld=self.random.random() < 0.7, cause=self.random.choice(["", "rates"]))
        self.check_the_books()

    @step()
    def pay(self):
        cents = self.random.randint(1, 50_00)
        named = self.random.choice([None, account().last_bill_date()])
        post(account(), Posting.PAYMENT, -cents, day=self.today, bill_date=named)
        self.cash_cents += cents

    @step()
    def charge_by_hand(self):
        cents = self.random.randint(1, 50_00)
        post(account(), Posting.CHARGE, cents, day=self.today, description="A manual charge")
        self.manual_cents += cents

    @step()
    def reverse(self):
        only_if(self.cash_cents or self.manual_cents)
        entries = account().ledger.standing().filter(kind__in=[Posting.PAYMENT, Posting.CHARGE])
        entry = self.random.choice(entries.order_by("pk"))
        reverse_entry(entry, reason="A mistake", today=self.today)
        if entry.kind == Posting.PAYMENT:
            self.cash_cents += entry.amount_cents
        else:
            self.manual_cents -= entry.amount_cents
        self.check_the_books()

    @step()
    def void_the_last_bill(self):
        bill = account().bills.first()
        only_if(bill and not why_not_voidable(bill))
        void_bill(bill, reason="Wrong", today=self.today)
        self.months -= 1
        self.check_the_books()

    @step(times=4)
    def bill(self):
        only_if(self.months < MOST_MONTHS)
        self.issue_bills(self.random.choice([1, 1, 1, 2]))

    def issue_bills(self, count):
        self.months += count
        bill_through(str(bill_date(self.months - 1)))
        print_missing_pdfs(account())

        # A correction names no trunk group.
        billed = Counter()
        lines = BillLine.objects.filter(kind__in=["usage", "monthly", "adjustment"], offsets_credit=False)
        for line in lines.select_related("partner"):
            billed[line.period, *charge_of(line)._replace(group="")] += line.amount_cents
        expected, transport = Counter(), Counter()
        for month in range(self.months):
            for charge, cents in self.facts.charges(month).items():
                expected[bill_date(month), *charge._replace(group="")] += cents
                transport[charge.company] += cents if charge.element in TRANSPORT else 0
        check_cents(billed, expected)
        # Only transport is shared with the partner.
        assert exported_cents("partners") == transport[PARTNER]
        assert exported_cents("revenue", TRANSPORT) == transport[US]
        self.check_the_books()

    def check_the_books(self):
        assert run("verify").count("agree.") == 4

    def finish(self):
        self.receive_calls()
        if self.true_rate:
            self.correct_the_disputed_rate()
        self.resolve_disputes(upheld=True, cause="rates")
        # Past every date that something was posted on, however many bills were voided since.
        latest = account().ledger.order_by("day").last()
        self.issue_bills(1)
        while latest and bill_date(self.months - 1) < latest.day:
            self.issue_bills(1)

        shares = Counter({US: self.manual_cents})
        for month in range(self.months):
            for charge, cents in self.facts.charges(month).items():
                shares[charge.company] += cents
        due = shares.total()
        assert sum(bill.total_cents for bill in account().bills.all()) == due
        assert account().ledger.cents() == account().bills.first().amount_due_cents == due - self.cash_cents
        assert exported_cents("revenue") == shares[US]
