"""Who gets in, and what browsers may do with our pages."""

import secrets
import tempfile
from contextlib import suppress
from pathlib import Path
from urllib.parse import urlsplit

from accessportal.settings.environment import DATA_DIR, DEBUG, SITE_URL, env


def _generated_secret_key(path: Path) -> str:
    if not path.exists():
        with tempfile.NamedTemporaryFile("w", dir=path.parent) as draft:
            draft.write(secrets.token_urlsafe(50))
            draft.flush()
            # Linking fails if the name is taken, so processes that start together agree on one key.
            with suppress(FileExistsError):
                path.hardlink_to(draft.name)
    return path.read_text().strip()


SECRET_KEY = env.str("SECRET_KEY", "") or _generated_secret_key(DATA_DIR / "secret_key")
ALLOWED_HOSTS = [urlsplit(SITE_URL).hostname, "127.0.0.1", "localhost"]
if DEBUG:
    ALLOWED_HOSTS.append("[::1]")

_BEHIND_PROXY = SITE_URL.startswith("https://")
# Only an address that says http, such as the demo's, turns these off. So does the development server.
_PLAIN_HTTP = env.str("ACCESSPORTAL_URL", "").startswith("http://") or (DEBUG and not _BEHIND_PROXY)
SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = SECURE_SSL_REDIRECT = not _PLAIN_HTTP
SECURE_HSTS_SECONDS = 0 if _PLAIN_HTTP else 365 * 24 * 3600
SECURE_HSTS_INCLUDE_SUBDOMAINS = SECURE_HSTS_PRELOAD = not _PLAIN_HTTP
# Until it has an https address the portal answers on this machine alone, with nowhere to redirect to.
SECURE_REDIRECT_EXEMPT = [r"^health/$"] if _BEHIND_PROXY else [r""]
SECURE_PROXY_SSL_HEADER = ("HTTP_X_FORWARDED_PROTO", "https") if _BEHIND_PROXY else None
ALLAUTH_TRUSTED_PROXY_COUNT = int(_BEHIND_PROXY)
CSRF_COOKIE_HTTPONLY = True
SESSION_COOKIE_AGE = 12 * 3600
CONTENT_SECURITY_POLICY = {
    "DIRECTIVES": {
        "default-src": ["'none'"],
        "base-uri": ["'none'"],
        "frame-ancestors": ["'none'"],
        "script-src": ["'self'"],
        "style-src": ["'self'"],
        "font-src": ["'self'"],
        "connect-src": ["'self'"],
        "form-action": ["'self'"],
        # Bootstrap's check marks and the two-factor QR code are data URLs.
        "img-src": ["'self'", "data:"],
    }
}
# Room for one 20 MB document sent through the API, and for a carrier that files for hundreds of accounts at once.
DATA_UPLOAD_MAX_MEMORY_SIZE = 30 * 1024 * 1024
DATA_UPLOAD_MAX_NUMBER_FIELDS = 5000
API_REQUESTS_PER_MINUTE = 240

AUTH_USER_MODEL = "customers.User"
AUTHENTICATION_BACKENDS = ["allauth.account.auth_backends.AuthenticationBackend"]
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": "django.contrib.auth.password_validation.MinimumLengthValidator", "OPTIONS": {"min_length": 12}},
    {"NAME": "django.contrib.auth.password_validation.CommonPasswordValidator"},
    {"NAME": "django.contrib.auth.password_validation.NumericPasswordValidator"},
]
LOGIN_URL = "account_login"
LOGIN_REDIRECT_URL = "home"

ACCOUNT_ADAPTER = "customers.sign_in.InvitationOnlyAdapter"
ACCOUNT_LOGIN_METHODS = {"email"}
ACCOUNT_SIGNUP_FIELDS = ["email*", "password1*"]
ACCOUNT_USER_MODEL_USERNAME_FIELD = None
ACCOUNT_CHANGE_EMAIL = True
ACCOUNT_EMAIL_SUBJECT_PREFIX = "Access Portal: "
ACCOUNT_EMAIL_UNKNOWN_ACCOUNTS = False
ACCOUNT_LOGOUT_REDIRECT_URL = "account_login"
ACCOUNT_SESSION_REMEMBER = False
ACCOUNT_FORMS = {
    "login": "customers.sign_in.SignInForm",
    "add_email": "customers.sign_in.NewAddressForm",
    "reset_password": "customers.sign_in.PasswordResetForm",
}
ACCOUNT_EMAIL_NOTIFICATIONS = True
ACCOUNT_REAUTHENTICATION_REQUIRED = True
ACCOUNT_RATE_LIMITS = {
    "login": "30/m/ip",
    "login_failed": "10/m/ip,5/5m/key",
    "reset_password": "20/m/ip,3/15m/key",
}
PASSWORD_RESET_TIMEOUT = 2 * 3600

MFA_TOTP_ISSUER = "Access Portal"
MFA_TOTP_TOLERANCE = 1
# Without this, no one with a second factor could change their email, since a new address starts unverified.
MFA_ALLOW_UNVERIFIED_EMAIL = True
STAFF_NEED_TWO_FACTORS = True
