"""Where data lives: the database, stored files and the cache."""

from pathlib import Path
from typing import Any

from accessportal.settings.environment import DATA_DIR, REDIS_URL, env

DATABASES: dict[str, dict[str, Any]] = {}
if env.str("DATABASE_URL", ""):
    DATABASES["default"] = env.db_url_config(env.server_url("DATABASE_URL"))
else:
    DATABASES["default"] = {"ENGINE": "django.db.backends.sqlite3", "NAME": DATA_DIR / "accessportal.sqlite3"}
if "sqlite" in DATABASES["default"]["ENGINE"]:
    # An immediate transaction takes the write lock at its start, so writers queue rather than fail.
    DATABASES["default"]["OPTIONS"] = {
        "transaction_mode": "IMMEDIATE",
        "timeout": 600,
        "init_command": "PRAGMA journal_mode=WAL",
    }
DATABASES["default"].update(CONN_MAX_AGE=60, CONN_HEALTH_CHECKS=True)
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"

MEDIA_ROOT = Path(env.str("ACCESSPORTAL_FILES", "") or DATA_DIR / "files")
STORAGES = {
    "default": env.storage("ACCESSPORTAL_STORAGE", {"BACKEND": "common.storage.DurableFileSystemStorage"}),
    "staticfiles": {"BACKEND": "django.contrib.staticfiles.storage.StaticFilesStorage"},
}

# Sign-in limits count in the cache, so every web process must share it.
CACHES: dict[str, dict[str, Any]] = {}
if REDIS_URL:
    CACHES["default"] = {
        "BACKEND": "django.core.cache.backends.redis.RedisCache",
        "LOCATION": REDIS_URL,
        # A Redis that has stopped answering must not hang a page.
        "OPTIONS": {"socket_connect_timeout": 2, "socket_timeout": 2},
    }
else:
    CACHES["default"] = {
        "BACKEND": "common.caches.CountingFileCache",
        "LOCATION": DATA_DIR / "cache",
    }

INBOX_DIR = Path(env.str("ACCESSPORTAL_INBOX", "") or DATA_DIR / "inbox")
# Uploads wait beside the data, since the system's temporary folder may be small or in memory.
FILE_UPLOAD_TEMP_DIR = DATA_DIR / "scratch"
FILE_UPLOAD_TEMP_DIR.mkdir(exist_ok=True)
