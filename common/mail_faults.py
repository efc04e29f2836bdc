"""Whose fault it is that a message did not go, which decides whether it is tried again."""

import re
import smtplib
from enum import Enum, auto

from common.outages import cause_of, is_outage, storable

_SIGN_IN_CODES = (530, 534, 535, 538)
_CLOSING = 421
_TOO_LARGE = 552
# Many servers put off refusing the sender until a recipient is named, or the message is sent.
_ABOUT_US = re.compile(
    r"\b5\.1\.[78]\b|\b5\.7\.[89]\b|\bsender\b|\bfrom address|send ?as|not verified|authenticat|client host"
    r"|relay(ing)? (access )?(denied|not)|(unable|permitted|allowed) to relay|sending (limit|quota)",
    re.IGNORECASE,
)


class MailFault(Enum):
    # The server, the store, or our own sign-in or sender. It is tried again.
    OUTAGE = auto()
    # This message or recipient, for now. It is tried again.
    DELAY = auto()
    # This message or recipient, for good.
    REFUSAL = auto()


def judge(error: Exception) -> tuple[MailFault, str]:
    """The kind of fault, and its cause in words."""
    if isinstance(error, smtplib.SMTPRecipientsRefused) and error.recipients:
        code, reply = next(iter(error.recipients.values()))
    elif isinstance(error, smtplib.SMTPResponseException):
        code, reply = error.smtp_code, error.smtp_error  # type: ignore[assignment]
    else:
        # One lost attachment is no outage.
        is_general = is_outage(error) and not isinstance(error, FileNotFoundError)
        return MailFault.OUTAGE if is_general else MailFault.DELAY, cause_of(error)
    text = " ".join(storable(reply.decode(errors="replace") if isinstance(reply, bytes) else reply).split())
    return _kind_of_reply(error, code, text), f"The mail server answered {code} {text[:500]}"


def _kind_of_reply(error: Exception, code: int, text: str) -> MailFault:
    if isinstance(error, smtplib.SMTPSenderRefused) and code == _TOO_LARGE:
        # The message's size is declared along with its sender.
        return MailFault.REFUSAL
    if not isinstance(error, smtplib.SMTPRecipientsRefused | smtplib.SMTPDataError):
        return MailFault.OUTAGE
    if code == _CLOSING or code in _SIGN_IN_CODES or _ABOUT_US.search(re.sub(r"\S+@\S+", "", text)):
        return MailFault.OUTAGE
    return MailFault.REFUSAL if code >= 500 else MailFault.DELAY
