"""The demo's companies, carriers and rates, loaded as an operator would load them."""

import csv
from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from pathlib import Path
from string import Template

from accessportal.setup.catalog import files_in, identify
from common.setup.loader import load_files
from tariffs.elements import UsageElement
from tariffs.shipped import FILED_RATES

DATA = Path(__file__).parent / "data"
MADE_UP = "Made up for the demo"
AT_CEILING = f"{MADE_UP}, at the ceiling of 47 CFR 51.909"
# The filed rates are older than the federal ceilings, so the demo bills on copies that step down.
COPIES = {
    "union-nhpuc-10": "demo-union",
    "merrimack-nhpuc-8": "demo-merrimack",
    "contoocook-valley-nhpuc-8": "demo-contoocook-valley",
}
INVENTED = {
    "demo-interstate": ("0.006200", "0.000110", "0.000550", "0.001400"),
    "demo-hollis": ("0.021000", "0.000210", "0.001050", "0.002600"),
    "demo-partner": ("0.015000", "0.000150", "0.000900", "0.002000"),
}
INVENTED_ELEMENTS = (
    "local_switching",
    "tandem_switched_facility",
    "tandem_switched_termination",
    "tandem_switching",
)
FASTDATA = {
    "fastdata_1544": "240",
    "fastdata_1544_36": "195",
    "fastdata_1544_half_mile": "16",
    "fastdata_1544_half_mile_36": "13",
    "fastdata_1544_installation": "0",
}
SPECIAL_ACCESS = {"special_access_ds1_termination": "180", "special_access_ds1_mile": "10"}
STEP_DOWNS = (
    ("local_switching", "terminating", "", "2020-07-01", "0"),
    ("transitional_end_office", "terminating", "", "2020-07-01", "0"),
    ("carrier_common_line", "terminating", "toll_free", "2020-07-01", "0"),
    ("joint_tandem_transport", "originating", "toll_free", "2021-07-01", "0.001"),
    ("toll_free_query", "originating", "toll_free", "2023-07-01", "0.0002"),
    ("local_switching", "originating", "toll_free", "2023-07-01", "0"),
    ("carrier_common_line", "originating", "toll_free", "2023-07-01", "0"),
    ("residual_interconnection", "originating", "toll_free", "2023-07-01", "0"),
)


def load_demo_setup(scratch: Path, *, opened: date) -> None:
    for template in DATA.glob("*.csv"):
        text = Template(template.read_text()).substitute(opened=opened)
        (scratch / template.name).write_text(text)
    with FILED_RATES.open() as file:
        filed = list(csv.DictReader(file))
    with (scratch / "rates.csv").open("w", newline="") as file:
        writer = csv.DictWriter(file, fieldnames=list(filed[0]))
        writer.writeheader()
        writer.writerows(filed)
        writer.writerows(_demo_rates(filed))
    load_files(identify((path, path.name) for path in files_in(scratch)))


def _demo_rates(filed: list[dict[str, str]]) -> Iterator[dict[str, str]]:
    for row in filed:
        if row["tariff"] in COPIES:
            yield {**row, "tariff": COPIES[row["tariff"]]}
    for row in filed:
        if row["tariff"] == "merrimack-nhpuc-8" and row["element"] not in UsageElement.values:
            discounted = Decimal(row["rate"]) * Decimal("0.8")
            yield {**row, "tariff": "demo-interstate", "rate": f"{discounted:.2f}", "source": MADE_UP}
    for element, rate in FASTDATA.items():
        yield _made_up_rate("demo-union", element, rate)
    yield _made_up_rate("demo-union", "entrance_facility_ds1_installation", "300")
    for element, rate in SPECIAL_ACCESS.items():
        yield _made_up_rate("demo-interstate", element, rate)
    for tariff, rates in INVENTED.items():
        for element, rate in zip(INVENTED_ELEMENTS, rates, strict=True):
            yield _made_up_rate(tariff, element, rate)
    for tariff in [*COPIES.values(), *INVENTED]:
        for element, direction, traffic, effective, rate in STEP_DOWNS:
            yield {
                "tariff": tariff,
                "element": element,
                "direction": direction,
                "traffic": traffic,
                "effective": effective,
                "rate": rate,
                "source": AT_CEILING,
            }


def _made_up_rate(tariff: str, element: str, rate: str) -> dict[str, str]:
    return {"tariff": tariff, "element": element, "effective": "2015-07-01", "rate": rate, "source": MADE_UP}
