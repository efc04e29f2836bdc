"""The entry point for gunicorn and other production servers."""

import gc
import os

from django.conf import settings
from django.core.wsgi import get_wsgi_application

from accessportal.cli import OBJECTS_BETWEEN_COLLECTIONS
from accessportal.debug_guard import DebugNotAllowed

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "accessportal.settings")

if settings.DEBUG:
    raise DebugNotAllowed(
        "ACCESSPORTAL_DEBUG is for development only. Unset it, or start the server with manage.py runserver."
    )

# At the usual threshold, a page of many rows stops again and again for the garbage collector.
gc.set_threshold(OBJECTS_BETWEEN_COLLECTIONS)
application = get_wsgi_application()
