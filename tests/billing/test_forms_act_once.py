"""A form that moves money acts once, however often and however quickly it is sent."""

from datetime import timedelta
from functools import partial

import pytest
from django.urls import reverse

from billing.ledger.posting import adjust
from billing.models import LateChargeWaiver, LedgerEntry
from common.models import SentForm
from common.pages import forms
from customers.models import Account, Role
from tests.billing.at_once import at_once, last_message, token_on, wait_for_each_other
from tests.billing.money import dispute, pay, thousand_dollar_bill
from tests.support import account, bill_through, day, load, run, signed_in, staff_user

pytestmark = [pytest.mark.any_database, pytest.mark.usefixtures("quick_pdfs")]

CREDIT = {"sign": "-1", "cents": "10.00", "reason": "Goodwill"}
PAYMENT = {"account": "A-1", "day": "2017-03-10", "amount_cents": "25.00", "reference": "4417"}


def posted(kind):
    return list(LedgerEntry.objects.filter(kind=kind).order_by("pk").values_list("amount_cents", flat=True))


def adjustment_url():
    return reverse("adjust", args=[account().pk])


def race(url, data, *, by=None):
    """Two posts that have both passed the form's checks before either acts."""
    clients = [signed_in(user) for user in by or [staff_user()] * 2]
    return at_once(*(partial(client.post, url, data) for client in clients))


@pytest.mark.each_database
def test_two_posts_at_once_act_once_and_without_the_guard_twice(committing_db, company, monkeypatch):
    url = adjustment_url()
    token = token_on(signed_in(staff_user()).get(url))
    wait_for_each_other(monkeypatch, forms, "consequence_of")

    responses = race(url, CREDIT | token)
    assert posted("credit") == [-10_00]
    assert [response.url for response in responses] == [account().get_absolute_url()] * 2
    assert sorted("already done" in last_message(response) for response in responses) == [False, True]

    race(url, CREDIT | {"cents": "20.00"})
    assert posted("credit") == [-10_00, -20_00]

    payment_url = reverse("setup-add", args=["payments"])
    responses = race(payment_url, PAYMENT | token)
    assert posted("payment") == [-25_00]
    assert [response.status_code for response in responses] == [302, 302]

    # Two clerks share no token. Here it is the check under the account's lock that holds.
    responses = race(
        payment_url, PAYMENT | {"reference": "4418"}, by=[staff_user(), staff_user(Role.BILLING)]
    )
    assert posted("payment") == [-25_00, -25_00]
    [refused] = [response for response in responses if response.status_code == 200]
    assert "recorded already" in refused.text

    monkeypatch.setattr(forms, "sending_of", lambda request, moves_money: None)
    race(url, CREDIT | token | {"cents": "30.00"})
    assert posted("credit") == [-10_00, -20_00, -30_00, -30_00]


def test_each_form_that_moves_money_acts_once_when_it_is_sent_again(company, time_machine):
    time_machine.move_to("2017-03-10 18:00 +0000")
    bill = thousand_dollar_bill()
    clerk = signed_in(staff_user())
    pk = account().pk

    def send_twice(name, args, data, rows=LedgerEntry):
        url = reverse(name, args=args)
        data = data | token_on(clerk.get(url))
        entries = rows.objects.count()
        first = clerk.post(url, data)
        if first.status_code == 200:
            assert token_on(first).items() <= data.items(), name
            data["confirm"] = first.context["seal"]
            first = clerk.post(url, data)
        assert rows.objects.count() > entries, name
        entries = rows.objects.count()
        second = clerk.post(url, data)
        assert rows.objects.count() == entries, name
        assert second.url == first.url, name
        assert "already done" in last_message(second), name

    send_twice("setup-add", ["payments"], PAYMENT | {"amount_cents": "1500"})
    send_twice("pay-out", [pk], {"cents": "100", "reference": "77"})
    send_twice("adjust", [pk], CREDIT)
    send_twice("reverse-entry", [account().ledger.get(kind="credit").pk], {"reason": "Mistaken"})
    large = adjust(account(), 900_00, reason="Agreed", by=staff_user(Role.BILLING), today=day("2017-03-10"))
    send_twice("adjustment-request", [large.pk], {"approve": "yes"})
    send_twice("deposit", [pk], {"cents": "50", "reference": "78", "received": "2017-03-10"})
    refund = {
        "company": account().company_id,
        "order": "Supplement 1",
        "cents": "5",
        "element": "local_switching",
    }
    send_twice("refund", [], refund | {"first_day": "2017-02-01", "last_day": "2017-02-28"})
    resolution = {"line_1": "5", "explanation": "Agreed", "cause": ""}
    send_twice("resolve-dispute", [dispute(bill, 5, "2017-03-10").pk], resolution)
    adjust(account(), 400_00, reason="Repairs", by=staff_user(), today=day("2017-03-10"))
    bill_through("2017-06-05")
    time_machine.move_to("2017-07-01 18:00 +0000")
    clerk.force_login(staff_user())
    overdue = account().open_items.first().bill_id
    send_twice("waive", [pk], {"bill": overdue, "cents": "1", "reason": "Goodwill"}, rows=LateChargeWaiver)
    load(accounts="ban,ocn,carrier,acna,cics,bill_day,opened\nA-2,0049,Alpha,ALP,0289,5,2017-01-06")
    send_twice("transfer", [pk], {"target": account("A-2").pk, "cents": "1", "reason": "Moved"})
    send_twice("write-off", [pk], {"bills": [overdue], "reason": "Bankrupt"})
    Account.objects.update(closed="2017-07-01")
    send_twice("return-deposit", [pk], {})


def test_a_refusal_uses_nothing_up_and_a_new_amount_or_a_new_form_is_a_new_action(company):
    clerk = signed_in(staff_user())
    url = reverse("pay-out", args=[account().pk])
    payout = {"cents": "10", "reference": "77"} | token_on(clerk.get(url))
    refused = clerk.post(url, payout)
    assert "$0.00 in credit" in refused.text

    pay(100, "2017-02-10")
    for data in (payout, payout | {"cents": "11"}, payout, payout | token_on(clerk.get(url))):
        clerk.post(url, data)
    assert posted("payout") == [10_00, 11_00, 10_00]


def test_with_no_token_only_a_repeat_within_ten_minutes_is_dropped(company, time_machine):
    time_machine.move_to("2017-01-10 12:00 +0000", tick=False)
    program = signed_in(staff_user())
    for minutes, expected in ((0, 1), (9, 1), (2, 2), (0, 2)):
        time_machine.shift(timedelta(minutes=minutes))
        assert program.post(adjustment_url(), CREDIT).status_code == 302
        assert len(posted("credit")) == expected


def test_the_overnight_job_forgets_forms_that_can_no_longer_be_sent(company, time_machine):
    time_machine.move_to("2017-01-10 12:00 +0000", tick=False)
    clerk = signed_in(staff_user())
    clerk.post(adjustment_url(), CREDIT | token_on(clerk.get(adjustment_url())))
    for days, kept in ((1, 1), (30, 0)):
        time_machine.shift(timedelta(days=days))
        run("nightly", "--through", "2017-01-10")
        assert SentForm.objects.count() == kept
