from datetime import date

import pytest
from django.core.management import CommandError

from billing.bills.checks import warnings_about
from billing.bills.drafts import draft_bill
from billing.documents.invoice import Invoice
from billing.models import Bill, PendingBill, StimulationWarning
from billing.reports.stimulation import watch_for_stimulation
from billing.reports.variance import explain_change
from billing.schedule import next_period
from common.dates import each_day
from customers.models import Role
from tariffs.models import Company
from tests.support import (
    INTERSTATE,
    SECOND_ACCOUNT,
    SMALL_COMPANY,
    TOLL_FREE,
    UNKNOWN,
    account,
    bill_through,
    call,
    carrier_user,
    day,
    import_calls,
    load,
    run,
    signed_in,
    staff_user,
)

pytestmark = pytest.mark.usefixtures("company", "quick_pdfs")
FEBRUARY = {"start": "2017-02-10 12:00:00"}


def daily(first="2017-01-06", last="2017-02-05", minutes=10, each=1, but=(), **fields):
    days = [one for one in each_day(day(first), day(last)) if str(one) not in but]
    return [call(minutes, start=f"{one} 12:{at:02}:00", **fields) for one in days for at in range(each)]


def approval(setting):
    Company.objects.update(bill_approval=setting)


def warnings():
    return warnings_about(draft_bill(account(), next_period(account())))


def reported(percent, received):
    load(factors=f"ban,factor,direction,percent,received\nA-1,piu,originating,{percent},{received}")


@pytest.mark.parametrize(
    ("setting", "missing", "issued"),
    [
        ("automatic", ["2017-01-20"], 1),
        ("on_warning", [], 1),
        ("on_warning", ["2017-01-20"], 0),
        ("always", [], 0),
    ],
)
def test_the_setting_says_which_drafts_wait(setting, missing, issued):
    approval(setting)
    import_calls(*daily(but=missing))
    report = run("nightly", "--through", "2017-02-05")
    assert Bill.objects.count() == issued
    assert ("waits for approval" in report, "Jan 20" in report) == (not issued, bool(missing))

    run("approve_bills")
    assert (Bill.objects.get().total_cents, PendingBill.objects.count()) == ((31 - len(missing)) * 100, 0)
    assert Bill.objects.get().pdf


def test_approving_one_account_leaves_the_others_and_makes_its_next_draft():
    load(**SECOND_ACCOUNT)
    approval("always")
    run("nightly", "--through", "2017-03-05")
    run("approve_bills", "--ban", "a-1")
    assert [bill.number for bill in Bill.objects.all()] == ["A-1-0001"]
    assert {str(holdup) for holdup in PendingBill.objects.all()} == {
        "A-1, bill of 2017-03-05",
        "B-1, bill of 2017-02-05",
    }
    with pytest.raises(CommandError, match="no account"):
        run("approve_bills", "--ban", "Z-9")


def test_only_an_approver_issues_a_draft_and_only_the_one_that_was_read(
    mailoutbox, django_capture_on_commit_callbacks
):
    approval("always")
    approver, clerk, carrier = map(
        signed_in, (staff_user(Role.APPROVER), staff_user(Role.BILLING), carrier_user())
    )
    import_calls(call(10))
    with django_capture_on_commit_callbacks(execute=True):
        run("nightly", "--through", "2017-02-05")
    assert [mail.to for mail in mailoutbox if "to approve" in mail.subject] == [["approver@telco.example"]]
    url = PendingBill.objects.get().get_absolute_url()
    seal = {"seal": approver.get(url).context["seal"]}
    assert (carrier.get(url).status_code, clerk.post(f"{url}approve/", seal).status_code) == (403, 403)

    import_calls(call(20))
    page = approver.post(f"{url}approve/", seal, follow=True)
    assert "has changed" in page.text
    assert not Bill.objects.exists()
    for _ in range(2):
        approver.post(f"{url}approve/", {"seal": page.context["seal"]})
    assert Bill.objects.get().total_cents == 3_00


def test_sums_that_do_not_reconcile_hold_even_an_automatic_bill(monkeypatch):
    import_calls(call(10))
    monkeypatch.setattr("billing.rating.pricing.UsageLine.cents", 99)
    with pytest.raises(CommandError, match=r"does not reconcile: line 1 should be \$1\.00"):
        run("nightly", "--through", "2017-02-05")
    with pytest.raises(CommandError, match="held"):
        run("approve_bills", "--ban", "A-1")
    assert not Bill.objects.exists()


def test_a_thin_day_warns():
    import_calls(*daily(each=20, but=["2017-01-20"]), *daily("2017-01-20", "2017-01-20", each=9))
    assert warnings() == ["HOSTNHXADS0 has under half its usual calls on Jan 20."]


def test_a_small_carriers_quiet_day_is_not_a_missing_file():
    load(**SECOND_ACCOUNT)
    import_calls(call(10), *daily(cic="0222", trunk_group="202", minutes=3))
    assert warnings() == []


def test_no_calls_at_all_and_held_calls_warn():
    import_calls(call(trunk_group="7"), call(2, cic="9999"), call(cic="9999", **FEBRUARY))
    assert [text.split(":")[-1] for text in warnings()] == [
        "There are no calls at all in this period.",
        " no account has the CIC.",
        " no route.",
    ]


@pytest.mark.parametrize(("minutes", "count"), [(130, 0), (131, 2), (70, 0), (69, 2)])
def test_a_change_of_over_thirty_percent_a_day_warns(minutes, count):
    import_calls(*daily(minutes=100), *daily("2017-02-06", "2017-03-05", minutes=minutes))
    bill_through("2017-02-05")
    assert len(warnings()) == count


def test_a_default_or_stale_piu_warns_where_it_splits_minutes():
    import_calls(*daily(called=UNKNOWN))
    assert warnings() == [
        "The company's default PIU splits 310 originating minutes, as the carrier has none in force."
    ]
    reported(60, "2016-07-05")
    assert warnings() == ["A PIU that is over 6 months old, of Jul 5, 2016, splits 310 originating minutes."]
    reported(60, "2016-10-05")
    assert warnings() == []


@pytest.mark.parametrize(
    ("month", "fields", "rate", "ceiling"),
    [
        ("2020-06", {"direction": "T"}, "local_switching,0.01", None),
        ("2020-07", {"direction": "T"}, "local_switching,0.01", "$0 from Jul 1, 2020"),
        ("2024-01", {}, "local_switching,0.01", None),
        ("2023-07", {"called": TOLL_FREE}, "local_switching,0.01", "$0 from Jul 1, 2023"),
        ("2022-01", {"called": TOLL_FREE}, "toll_free_query,0.004248", None),
        ("2022-01", {"called": TOLL_FREE}, "toll_free_query,0.004249", "$0.004248 from Jul 1, 2021"),
        ("2023-07", {"called": TOLL_FREE}, "toll_free_query,0.0003", "$0.0002 from Jul 1, 2023"),
    ],
)
def test_a_rate_above_a_federal_ceiling_warns(month, fields, rate, ceiling):
    element, price = rate.split(",")
    load(
        accounts=SMALL_COMPANY["accounts"].replace("5,2017-01-06", f"28,{month}-01"),
        rates=f"tariff,element,effective,rate\nstate,local_switching,2019-01-01,0\nfederal,local_switching,2018-01-01,0\nstate,{element},2019-06-01,{price}",
    )
    import_calls(call(100, start=f"{month}-10 12:00:00", **fields))
    found = [text for text in warnings() if "ceiling" in text]
    assert [ceiling in text for text in found] == ([True] if ceiling else [])


def test_the_change_is_explained_as_volume_factor_rate_and_correction():
    reported(50, "2016-10-05")
    import_calls(call(1000, called=UNKNOWN))
    before = bill_through("2017-02-05")
    load(
        rulings="ban,factor,direction,percent,first_day,reason\nA-1,piu,originating,60,2017-02-06,Agreed",
        rates="tariff,element,effective,rate\nstate,local_switching,2017-02-06,0.12",
    )
    import_calls(call(1200, called=UNKNOWN, **FEBRUARY), call(30))
    after = bill_through("2017-03-05")
    causes = {cause.name: cause.cents for cause in explain_change(Invoice.of(before), Invoice.of(after))}
    # 200 more minutes at 5.5¢; 120 minutes move from 10¢ to 1¢; 480 intrastate minutes cost 2¢ more; 30 late minutes.
    assert causes == {"Volume": 11_00, "Factor": -10_80, "Rate": 9_60, "Correction": 3_00, "Other": 0}
    assert sum(causes.values()) == after.total_cents - before.total_cents


@pytest.mark.parametrize(
    ("known", "unknown", "originating", "verdict"),
    [
        (1500, 0, 150, "meets"),
        (1000, 1000, 150, "meets"),
        (1500, 0, 151, "is near"),
        (1200, 0, 150, "is near"),
        (1000, 398, 10, None),
        (1500, 0, 188, None),
    ],
)
def test_an_office_is_warned_of_as_it_nears_the_access_stimulation_test(known, unknown, originating, verdict):
    """In calls of 1,000 minutes. The default PIU makes half of the unknown ones interstate."""
    kinds = (
        (known, {"direction": "T", "calling": INTERSTATE}),
        (unknown, {"direction": "T", "calling": UNKNOWN}),
        (originating, {"called": INTERSTATE}),
    )
    import_calls(*(call(1000, **fields) for count, fields in kinds for _ in range(count)))
    company = Company.objects.get()
    assert [verdict in text for text in watch_for_stimulation(company, through=date(2017, 3, 31))] == (
        [True] if verdict else []
    )
    watch_for_stimulation(company, through=date(2017, 4, 30))
    assert not StimulationWarning.objects.exists()
