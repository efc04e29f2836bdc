import atexit
import gc
import os
import shutil
import tempfile

from accessportal.cli import OBJECTS_BETWEEN_COLLECTIONS

# Here, because pytest reads the settings before it imports the apps or any test.
gc.set_threshold(OBJECTS_BETWEEN_COLLECTIONS)

# Each test process gets a data folder of its own, so that no test can touch a real one.
os.environ["ACCESSPORTAL_DATA"] = tempfile.mkdtemp(prefix="accessportal-tests-")
atexit.register(shutil.rmtree, os.environ["ACCESSPORTAL_DATA"], ignore_errors=True)
os.environ["DATABASE_URL"] = os.environ.get("TEST_DATABASE_URL", "")
for variable in (
    "REDIS_URL",
    "EMAIL_URL",
    "ACCESSPORTAL_URL",
    "ACCESSPORTAL_TIME_ZONE",
    "ACCESSPORTAL_DEBUG",
):
    os.environ.pop(variable, None)

from accessportal.settings import *  # noqa: E402, F403
from accessportal.settings import DATA_DIR, DATABASES  # noqa: E402

if "sqlite" in DATABASES["default"]["ENGINE"]:
    # A file, not memory, so that threads and the live server lock as they do for real.
    DATABASES["default"]["TEST"] = {"NAME": str(DATA_DIR / "test.sqlite3")}
    DATABASES["default"]["OPTIONS"]["init_command"] += "; PRAGMA synchronous=OFF; PRAGMA temp_store=MEMORY"
    # The usual 128 are too few to keep even the statements of one bill prepared.
    DATABASES["default"]["OPTIONS"]["cached_statements"] = 2000
else:
    # A connection that the live server kept would stop the test database from being dropped.
    DATABASES["default"]["CONN_MAX_AGE"] = 0
PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
CACHES = {"default": {"BACKEND": "django.core.cache.backends.locmem.LocMemCache"}}
# Otherwise every new Client lists every static file. tests/test_installed.py serves them from that list.
WHITENOISE_AUTOREFRESH = True
# tests/customers/test_sign_in.py turns this back on.
STAFF_NEED_TWO_FACTORS = False
