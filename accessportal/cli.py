"""The `accessportal` command, which `manage.py` also runs."""

import gc
import os
import sys

from accessportal.debug_guard import DebugNotAllowed
from accessportal.env_file import BadSetting

# Starting up makes a great many objects that never die. At the usual 700, the collector keeps rescanning them.
OBJECTS_BETWEEN_COLLECTIONS = 50_000


def main() -> None:
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "accessportal.settings")
    gc.set_threshold(OBJECTS_BETWEEN_COLLECTIONS)
    from django.core.management import execute_from_command_line

    try:
        execute_from_command_line()
    except (BadSetting, DebugNotAllowed) as error:
        sys.exit(str(error))
    # The process is ending, so a last collection would free nothing worth a tenth of a second.
    gc.freeze()
