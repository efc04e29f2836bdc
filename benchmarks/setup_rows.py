"""Made-up rows for each setup file, on top of the setup in `generator.write_setup`."""

from collections.abc import Callable
from datetime import date, timedelta
from itertools import combinations
from pathlib import Path

from benchmarks.generator import CARRIERS, OFFICES
from billing.models import LedgerCode

OPENED = date(2017, 1, 6)
# The accounts are billed through this day.
BILLED_THROUGH = date(2017, 7, 5)
Cells = dict[str, object]


def _ban(n: int) -> str:
    return f"B-{n % CARRIERS + 1:04d}"


def _day(n: int) -> date:
    return OPENED + timedelta(days=n)


def _ocn(n: int) -> str:
    return f"{1000 + n}"


def _clli(n: int) -> str:
    return f"X{n:05d}XADS0"


def _company(n: int) -> Cells:
    return {
        "ocn": _ocn(n),
        "name": f"Company {n}",
        "state": "NH",
        "time_zone": "America/New_York",
        "rules": "union",
        "intrastate_tariff": "state",
        "interstate_tariff": "federal",
    }


def _office(n: int) -> Cells:
    """Every fifth is a remote."""
    host = _clli(n - 1) if n % 5 == 4 else ""
    prefix = f"{200 + n // 800}-{200 + n % 800}"
    return {
        "clli": _clli(n),
        "ocn": "0049",
        "name": f"Town {n}",
        "v": 4000 + n % 900,
        "h": 1400,
        "host": host,
        "prefixes": prefix,
    }


_OFFICE_PAIRS = sorted(combinations(range(250), 2), key=lambda pair: pair[1])


def _billing_percentage(n: int) -> Cells:
    first, second = _OFFICE_PAIRS[n]
    return {"ocn": "0049", "from_clli": _clli(first), "to_clli": _clli(second), "percent": 40}


def _rate(n: int) -> Cells:
    """One long history of one element, of a tariff that the bills use. A few fall on billed days."""
    return {
        "tariff": "union-nhpuc-10",
        "element": "local_switching",
        "effective": _day(150 + n),
        "rate": f"0.02{n:05d}",
        "direction": "originating",
    }


def _mapped_column(n: int) -> Cells:
    fields = ("start", "time", "seconds", "direction", "calling", "called", "trunk_group", "cic")
    switch, position = divmod(n, len(fields))
    return {"switch": f"switch-{switch}", "field": fields[position], "column": position + 1}


def _ledger_code(n: int) -> Cells:
    company, purpose = divmod(n, len(LedgerCode.Purpose))
    return {"ocn": _ocn(company), "purpose": LedgerCode.Purpose.values[purpose], "code": n}


def _account(n: int) -> Cells:
    return {
        "ban": f"N-{n}",
        "ocn": "0049",
        "carrier": f"New carrier {n}",
        "acna": f"N{n}",
        "cics": f"{n:04d}",
        "bill_day": 5,
        "opened": OPENED,
    }


def _circuit(n: int) -> Cells:
    """One in a hundred is from a billed day."""
    return {
        "ban": _ban(n),
        "circuit": f"DS1-{n}",
        "service": "direct_transport_ds1",
        "installed": _day(200 + n % 300 if n % 100 else 100),
        "from_clli": OFFICES[0],
        "to_clli": OFFICES[1],
    }


def _stoppage(n: int, end_column: str) -> Cells:
    """Of one of the first six circuits, for an hour."""
    day = _day(210 + n // 6)
    return {
        "ban": _ban(n % 6),
        "circuit": f"DS1-{n % 6}",
        "began": f"{day} 10:00",
        end_column: f"{day} 11:00",
    }


def _assumed_outage(n: int) -> Cells:
    day = _day(210 + n // len(OFFICES))
    place = {"ban": _ban(0), "trunk_group": 101, "end_office": OFFICES[n % len(OFFICES)]}
    return place | {"began": f"{day} 10:00", "restored": f"{day} 11:00", "cause": "company"}


def _factor(n: int) -> Cells:
    return {"ban": _ban(n), "factor": "piu", "direction": "terminating", "percent": n % 100}


def _money(n: int) -> Cells:
    return {"ban": _ban(n), "received": _day(n % 1000), "amount": f"{1 + n % 7}.25", "reference": f"{n:06d}"}


def _opening_item(n: int) -> Cells:
    dated = _day(-40 - n % 1000)
    return {
        "ban": _ban(n),
        "invoice": f"OLD-{n}",
        "bill_date": dated,
        "due_date": dated + timedelta(30),
        "amount": 100 + n,
    }


# Row number `n` of each file.
ROWS: dict[str, Callable[[int], Cells]] = {
    "rule_sets": lambda n: {"code": f"rules-{n}", "title": f"Tariff {n}", "voip_directions": "both"},
    "companies": _company,
    "closed_days": lambda n: {"ocn": "0049", "day": _day(n), "name": "Closed"},
    "offices": _office,
    "billing_percentages": _billing_percentage,
    "services": lambda n: {"service": f"special_{n}", "name": f"Special access {n}", "parts": "each mile"},
    "charge_types": lambda n: {"charge": f"labor_{n}", "name": f"Labor grade {n}", "unit": "hour"},
    "rates": _rate,
    "ledger_codes": _ledger_code,
    "carriers": lambda n: {"acna": f"K{n}", "name": f"Carrier {n}"},
    "accounts": _account,
    "cics": lambda n: {"ban": _ban(n), "cic": f"{n:04d}", "first_day": _day(n % 1000)},
    "routes": lambda n: {
        "ban": _ban(n),
        "trunk_group": 1000 + n,
        "transport": "direct_to_tandem",
        "first_switch": OFFICES[0],
    },
    "circuits": _circuit,
    "usage_plans": lambda n: {
        "ban": _ban(n),
        "circuit": f"ISDN-{n}",
        "circuit_plan": "centrex",
        "local_prefixes": "603-875 603-876",
    },
    "one_time_charges": lambda n: {
        "ban": _ban(n),
        "charge": "trunk_activation",
        "day": _day(n % 1000),
        "quantity": 24,
        "reference": f"Order {n}",
    },
    "outages": lambda n: _stoppage(n, "restored") | {"cause": "company"},
    "discontinuances": lambda n: _stoppage(n, "ended") | {"fault": "Noise"},
    "assumed_minutes": lambda n: {
        "ban": _ban(n // len(OFFICES)),
        # The first few need no new route, so that outages can name them.
        "trunk_group": (101 if n < len(OFFICES) * CARRIERS else 1000) + n // len(OFFICES),
        "end_office": OFFICES[n % len(OFFICES)],
        "first_day": _day(200),
        "originating_minutes": 2000,
    },
    "required_records": lambda n: {
        "ban": _ban(n // 5),
        "trunk_group": 1000 + n // 5,
        "first_day": _day(n % 5),
        "last_day": _day(n % 5),
    },
    "assumed_outages": _assumed_outage,
    "switches": lambda n: {
        "name": f"switch-{n}",
        "format": "mapped",
        "time_zone": "UTC",
        "end_office": OFFICES[0],
    },
    "switch_columns": _mapped_column,
    "switch_trunks": lambda n: {
        "switch": "asterisk",
        "match": f"trunk-{n}-*",
        "direction": "terminating",
        "trunk_group": 101,
    },
    "area_codes": lambda n: {"code": 200 + n, "kind": "geographic", "place": "ZZ"},
    "factors": lambda n: _factor(n) | {"received": _day(n // CARRIERS)},
    "rulings": lambda n: (
        _factor(n)
        | {"first_day": _day(n // CARRIERS), "last_day": _day(n // CARRIERS + 9), "reason": "Agreed"}
    ),
    "payments": lambda n: _money(n) | {"bill_date": BILLED_THROUGH if n % 3 else ""},
    "opening_items": _opening_item,
    "deposits": _money,
}
# Files that cannot be as long as the others: there are only so many codes.
MOST_ROWS = {"usage_plans": 2000, "area_codes": 800, "accounts": 9000, "cics": 9000, "companies": 9000}
# The file whose rows another's name, and how many of them it needs.
NEEDS = {
    "usage_plans": ("isdn_circuits", 2000),
    "outages": ("circuits", 6),
    "discontinuances": ("circuits", 6),
    "assumed_outages": ("assumed_minutes", 5),
    "required_records": ("routes", 2000),
    "assumed_minutes": ("routes", 2000),
    "billing_percentages": ("offices", 250),
    "ledger_codes": ("companies", 750),
    "switch_columns": ("switches", 250),
}
# Files that are loaded only because another needs them.
_NEEDED_ROWS: dict[str, Callable[[int], Cells]] = {
    "isdn_circuits": lambda n: {
        "ban": _ban(n),
        "circuit": f"ISDN-{n}",
        "service": "isdn_basic",
        "installed": _day(500),
    }
}


def write_rows(folder: Path, name: str, count: int) -> Path:
    rows = [(ROWS | _NEEDED_ROWS)[name](n) for n in range(count)]
    lines = [",".join(rows[0]), *(",".join(map(str, row.values())) for row in rows)]
    path = folder / f"{name}.csv"
    path.write_text("\n".join(lines) + "\n")
    return path
