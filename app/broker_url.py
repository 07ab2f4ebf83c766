"""Checks a broker's URL before Celery sees it: Celery's own complaints quote the password."""

import re
import ssl
from urllib.parse import SplitResult, parse_qsl, urlencode, urlsplit

_FORM = "write it as redis://:PASSWORD@HOST:PORT/0"
_ENCODE = f"{_FORM}, and percent-encode the password: %2F for /, %3F for ?, %23 for #, %3B for ;"
_VERIFYING = ("required", "CERT_REQUIRED", "optional", "CERT_OPTIONAL")
_NOT_VERIFYING = ("none", "CERT_NONE")


def checked_broker_url(url: str) -> str:
    """The URL, made to verify a TLS broker's certificate unless it says not to.

    Celery takes a list with semicolons as brokers to fall back on.
    """
    if not url.startswith(("redis://", "rediss://", "redis+socket://")):
        raise ValueError(_FORM)
    return ";".join(_checked(each) for each in url.strip().split(";"))


def _checked(url: str) -> str:
    parts = _split(url)
    options = dict(parse_qsl(parts.query))
    if parts.scheme != "rediss" and not any(name.startswith("ssl_") for name in options):
        return url
    asked = options.setdefault("ssl_cert_reqs", "required")
    if asked not in _VERIFYING + _NOT_VERIFYING:
        raise ValueError("its ssl_cert_reqs must be `required` or `none`")
    options.setdefault("ssl_check_hostname", str(asked in _VERIFYING).lower())
    _require_readable_files(options)
    return f"{url.partition('?')[0]}?{urlencode(options)}"


def _split(url: str) -> SplitResult:
    try:
        parts = urlsplit(url)
        port = parts.port
    except ValueError:
        raise ValueError(_ENCODE) from None
    if parts.scheme == "redis+socket":
        is_whole = port is None and bool(parts.path)
    else:
        is_whole = parts.scheme in ("redis", "rediss") and bool(re.fullmatch(r"/?\d*", parts.path))
    # An @ this late means that the host was taken from the middle of the password.
    if not is_whole or "#" in url or "@" in parts.query:
        raise ValueError(_ENCODE)
    return parts


def _require_readable_files(options: dict[str, str]) -> None:
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    try:
        if authorities := options.get("ssl_ca_certs"):
            context.load_verify_locations(authorities)
    except OSError:
        raise ValueError("its ssl_ca_certs must name a readable PEM file of certificates") from None
    try:
        if own := options.get("ssl_certfile"):
            context.load_cert_chain(
                own, options.get("ssl_keyfile"), options.get("ssl_password", "")
            )
    except OSError:
        raise ValueError(
            "its ssl_certfile and ssl_keyfile must name a readable certificate and its key"
        ) from None
