import pytest
import time_machine
from django.core.files.uploadedfile import SimpleUploadedFile

from billing.models import Bill, Unbilled
from common.models import Activity
from tariffs.models import Company, Rate
from tests.support import (
    INTERSTATE,
    UNKNOWN,
    account,
    call,
    carrier_user,
    import_calls,
    run,
    signed_in,
    staff_user,
)

pytestmark = pytest.mark.usefixtures("company", "quick_pdfs")


@pytest.fixture
def trial():
    """January's calls come to $100 + $55, and February's to $10."""
    import_calls(
        call(1000),
        call(1000, called=UNKNOWN, start="2017-01-20 12:00:00"),
        call(1000, direction="T", calling=INTERSTATE, start="2017-02-10 12:00:00"),
    )

    def trial(**form):
        with time_machine.travel("2017-06-15"):
            asked = {"company": Company.objects.get().pk, "first_month": "2017-07-01", **form}
            return signed_in(staff_user()).post("/look-ahead/", asked)

    return trial


def tried(page, by="Month"):
    rows = dict(page.context["tables"])[by]
    return {row.name: row.tried for row in rows if row.filed}


def test_a_step_down_takes_effect_on_its_day(trial):
    page = trial(
        step_date_1="2018-01-15", step_percent_1="40", step_date_2="2018-02-01", step_percent_2="100"
    )
    assert tried(page) == {"Jan 2018": 100_00 + 33_00, "Feb 2018": 0}
    totals = page.context["totals"]
    assert (totals.filed, totals.tried, totals.change) == (165_00, 133_00, -32_00)
    assert tried(page, "Carrier") == {"Alpha Long Distance": 133_00}
    assert tried(page, "Element") == {"Local switching": 133_00}
    one_way = trial(step_date_1="2017-01-01", step_percent_1="50", stepped_direction="terminating")
    assert tried(one_way) == {"Jan 2018": 155_00, "Feb 2018": 5_00}


def test_rates_and_factors_can_be_tried(trial):
    rate = {
        "element_1": "local_switching",
        "tariff_1": "interstate",
        "direction_1": "terminating",
        "rate_1": "0.02",
    }
    assert tried(trial(**rate)) == {"Jan 2018": 155_00, "Feb 2018": 20_00}
    assert tried(trial(piu_originating="100")) == {"Jan 2018": 110_00, "Feb 2018": 10_00}


def test_a_rates_file_is_tried_and_not_kept(trial):
    def file(rate):
        return SimpleUploadedFile(
            "new.csv", f"tariff,element,effective,rate\nfederal,local_switching,2018-02-01,{rate}".encode()
        )

    entries = Activity.objects.count()
    assert tried(trial(rates_file=file("0.005"))) == {"Jan 2018": 155_00, "Feb 2018": 5_00}
    assert "new.csv" in trial(rates_file=file("free")).context["form"].non_field_errors()[-1]
    wrong_tariff = SimpleUploadedFile(
        "new.csv", b"tariff,element,effective,rate\ninterstate,local_switching,2018-02-01,0"
    )
    assert "They use: federal, state." in trial(rates_file=wrong_tariff).text
    assert (Rate.objects.count(), Bill.objects.count(), Activity.objects.count()) == (2, 0, entries)


def test_half_a_row_or_a_step_past_the_end_is_refused(trial):
    assert "falls after" in trial(step_date_1="2018-07-01", step_percent_1="40").text
    assert list(trial(step_percent_1="40").context["form"].errors) == ["step_date_1"]


def test_unbilled_usage_shows_until_it_is_billed():
    import_calls(call(1000), call(200, start="2017-02-10 12:00:00"))
    carrier = signed_in(carrier_user())
    for through, cents in (("2017-01-31", 100_00), ("2017-02-20", 20_00)):
        run("nightly", "--through", through)
        assert carrier.get("/").context["unbilled"] == cents
    assert "Unbilled usage: $20.00" in carrier.get(f"{account().get_absolute_url()}unbilled/").text
    run("nightly", "--through", "2017-03-05")
    assert not Unbilled.objects.exists()
