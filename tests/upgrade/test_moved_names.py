import subprocess
import sys
from importlib import import_module

import pytest

from billing.models import PendingBill
from common.moved_names import MOVED_MODULES, MOVED_NAMES


def find(path):
    module, _, name = path.rpartition(".")
    return getattr(import_module(module), name)


def test_each_old_module_is_the_new_one():
    for old, new in MOVED_MODULES.items():
        assert import_module(old) is import_module(new)
        assert import_module(old).__name__ == new


def test_each_old_name_is_the_new_one():
    for old, new in MOVED_NAMES.items():
        assert find(old) is find(new)


def test_a_name_that_never_was_is_still_an_error():
    with pytest.raises(ImportError):
        from billing.models import Holdups  # noqa: F401
    with pytest.raises(ImportError):
        import billing.review.nothing  # noqa: F401


def test_a_renamed_model_keeps_its_table():
    assert PendingBill._meta.db_table == "billing_holdup"


def test_an_old_path_works_as_a_programs_first_import():
    program = (
        "from circuits.exits import exit_cost; from common.dates import spoken; import datetime; "
        "print(exit_cost.__name__, spoken(datetime.date(2017, 1, 6)))"
    )

    result = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, check=True)

    assert result.stdout == "termination_charge Jan 6, 2017\n"
