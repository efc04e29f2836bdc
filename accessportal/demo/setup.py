"""The demo's companies, carriers and rates, loaded as an operator would load them."""

import csv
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
}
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
        (scratch / template.name).write_text(Template(template.read_text()).substitute(opened=opened))
    with FILED_RATES.open() as filed, (scratch / "rates.csv").open("w", newline="") as rates:
        header, *rows = csv.reader(filed)
        csv.writer(rates).writerows([header, *rows, *_demo_rates(rows)])
    load_files(identify((path, path.name) for path in files_in(scratch)))


def _demo_rates(filed: list[list[str]]) -> list[list[str]]:
    rows = [[COPIES[tariff], *rest] for tariff, *rest in filed if tariff in COPIES]
    flat = [row for row in filed if row[0] == "merrimack-nhpuc-8" and row[1] not in UsageElement.values]
    rows += [
        ["demo-interstate", *row[1:5], f"{Decimal(row[5]) * Decimal('0.8'):.2f}", MADE_UP] for row in flat
    ]
    rows += [
        ["demo-union", element, "", "", "2015-07-01", rate, MADE_UP] for element, rate in FASTDATA.items()
    ]
    rows.append(["demo-union", "entrance_facility_ds1_installation", "", "", "2015-07-01", "300", MADE_UP])
    for tariff, rates in INVENTED.items():
        rows += [
            [tariff, e, "", "", "2015-07-01", r, MADE_UP]
            for e, r in zip(INVENTED_ELEMENTS, rates, strict=True)
        ]
    return rows + [
        [tariff, *step, AT_CEILING] for tariff in (*COPIES.values(), *INVENTED) for step in STEP_DOWNS
    ]
