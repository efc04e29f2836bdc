from django.core.validators import MaxValueValidator
from django.db import models

from common.model_fields import ExactDecimalField
from tariffs.terms import Direction


def _count(label: str, default: int) -> "models.PositiveSmallIntegerField[int, int]":
    return models.PositiveSmallIntegerField(label, default=default, validators=[MaxValueValidator(366)])


class RuleSet(models.Model):
    """What differs between tariffs. The shipped sets, with their citations, are in data/rule_sets.toml."""

    class Voip(models.TextChoices):
        ORIGINATING = "originating"
        TERMINATING = "terminating"
        BOTH = "both"
        NEITHER = "neither"

    code_field = "code"

    code = models.SlugField(unique=True)
    title = models.CharField("tariff", max_length=200)

    voip_directions = models.CharField("VoIP rules cover", max_length=11, choices=Voip)
    report_window_days = _count("days after a quarter's first day in which a filing is on time", 15)
    piu_section = models.CharField("section on PIU filings", max_length=100, blank=True)
    pvu_section = models.CharField("section on VoIP factors", max_length=100, blank=True)

    stale_piu_months = _count("months after which the company may develop a PIU", 6)
    data_requests_per_year = _count("PIU data requests a year", 1)
    data_request_days = _count("days to provide PIU data", 30)
    developed_piu_months = _count("months that a developed PIU's method stands", 12)
    overstatement_points = _count("points of overstatement at which the carrier repays an audit", 5)
    audit_cost_days = _count("days to repay an audit's cost", 30)
    piu_case_section = models.CharField("section on PIU disputes", max_length=100, blank=True)

    verifications_per_year = _count("PVUC verification requests a year", 4)
    verification_days = _count("days to answer a verification request or dispute", 15)
    pvuc_change_points = _count("points of change beyond which a PVUC may be disputed", 5)
    audits_per_year = _count("PVUC audits a year", 2)
    audit_days = _count("days to answer a PVUC audit", 15)
    audit_result_quarters = _count("quarters that an audit's result holds", 2)
    pvuc_case_section = models.CharField("section on PVUC disputes", max_length=100, blank=True)

    payment_days = _count("maximum days from a bill to its due date", 31)
    holidays = models.CharField(max_length=300, blank=True, help_text="Codes, separated by spaces.")
    counts_added_days = models.BooleanField("closed days that staff add move due dates", default=False)
    late_daily_rate = ExactDecimalField(
        null=True, blank=True, help_text="Leave empty if each company sets its own."
    )
    deposit_daily_rate = ExactDecimalField(null=True, blank=True)
    payment_section = models.CharField("section on payment", max_length=100, blank=True)

    prompt_dispute_months = _count("months after the due date in which a dispute is prompt", 3)
    prompt_dispute_days = _count("additional days in which a dispute is prompt", 0)
    dispute_daily_rate = ExactDecimalField(
        null=True,
        blank=True,
        help_text="Interest on a dispute's credit. Leave empty to use the deposit rate.",
    )
    gives_back_all_late_charges = models.BooleanField(
        "refunds all late charges even if a dispute is not prompt", default=False
    )
    deposit_cap_months = models.PositiveSmallIntegerField(
        "months' charges that cap a deposit", null=True, blank=True
    )
    must_return_deposit = models.BooleanField(
        "a deposit must be returned after a year of prompt payment", default=False
    )
    bill_day_notice_days = _count("days' notice of a change of bill day", 60)
    bill_day_changes_per_year = _count("changes of bill day that the company may start in a year", 2)
    collection_notice_days = _count("days' notice before refusing orders or ending service", 30)
    collection_section = models.CharField("section on refusal and discontinuance", max_length=100, blank=True)
    breach_grounds = models.TextField("grounds for it, besides nonpayment", max_length=4000, blank=True)
    joint_provider_section = models.CharField(
        "section on asking a joint provider to block a carrier", max_length=100, blank=True
    )

    charges_trunk_activation = models.BooleanField("added trunks bear an activation charge", default=False)
    charges_for_orders = models.BooleanField(
        "each order, and each line or trunk installed, bears a charge", default=False
    )
    assignment_answer_days = _count("days to answer a notice of assignment", 15)
    assignment_section = models.CharField("section on assignment", max_length=100, blank=True)

    meet_point_notice_days = _count("days' notice of a change of meet-point method", 0)
    meet_point_section = models.CharField("section on meet-point billing", max_length=100, blank=True)

    restoration_days = _count("days in which a restoration has no one-time charge", 60)
    outage_runs_from_discovery = models.BooleanField("an outage may run from its discovery", default=False)
    exit_is_capped_by_cost = models.BooleanField(
        "early termination of a long minimum period is capped at the unrecovered cost", default=False
    )
    construction_approval_days = _count("days to approve special construction before credit stops", 7)

    mass_calling_hours = _count("hours' notice of a mass calling peak", 48)
    mass_calling_section = models.CharField("section on mass calling", max_length=100, blank=True)
    number_change_months = _count("months' notice of a number or prefix change", 6)
    number_change_in_emergency = models.BooleanField("an emergency shortens that notice", default=True)
    number_change_section = models.CharField("section on number changes", max_length=100, blank=True)
    facility_change_days = _count("days' notice of a change to facilities", 1)
    rerouting_needs_notice = models.BooleanField("rerouting is a change to facilities", default=False)
    facility_change_section = models.CharField("section on changes to facilities", max_length=100, blank=True)
    work_notice_days = _count("days' notice of work that affects service", 0)
    work_in_emergency = models.BooleanField("in an emergency, notice of work may come late", default=True)
    work_section = models.CharField("section on work that affects service", max_length=100, blank=True)
    discontinuance_section = models.CharField(
        "section on temporary discontinuance", max_length=100, blank=True
    )
    layout_report_section = models.CharField("section on design layout reports", max_length=100, blank=True)

    class Meta:
        ordering = ["code"]

    def __str__(self) -> str:
        return self.code

    def covers_voip(self, direction: str) -> bool:
        return direction in Direction.values and self.voip_directions in (direction, self.Voip.BOTH)
