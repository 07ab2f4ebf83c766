"""Sends requests, and repeats those that failed for a passing reason."""

import itertools
import random
import re
import time
from typing import Any

import httpx

from tontine_client.errors import ApiError, ClientError, Unreachable

_PASSING_STATUSES = (429, 502, 503, 504)
_TURNED_AWAY = (429,)
_NEVER_SENT = (httpx.ConnectError, httpx.ConnectTimeout)
_FIRST_PAUSE_SECONDS = 0.25
_LONGEST_PAUSE_SECONDS = 30


class Connection:
    def __init__(self, url: str, key: str | None, *, retries: int, timeout: float) -> None:
        key = (key or "").strip()
        # Checked here, because httpx's own complaint would quote the key.
        if not re.fullmatch(r"[!-~]*", key):
            raise ClientError("The API key has a space or a character that no key has.")
        headers = {"Authorization": f"Bearer {key}"} if key else {}
        self._http = httpx.Client(base_url=_parsed(url), headers=headers, timeout=timeout)
        self._retries = retries

    def close(self) -> None:
        self._http.close()

    def send(
        self, method: str, path: str, *, repeatable: bool = True, **options: Any
    ) -> httpx.Response:
        """A request that is not `repeatable` is sent again only if it surely had no effect."""
        for attempt in itertools.count():
            failure: ClientError
            pause = _FIRST_PAUSE_SECONDS * 2 ** min(attempt, 10) * random.uniform(1, 1.5)
            try:
                response = self._http.request(method, path, **options)
            except httpx.TransportError as error:
                address = self._http.base_url.copy_with(userinfo=b"")
                failure = Unreachable(f"No answer from {address}: {error}")
                if not (repeatable or isinstance(error, _NEVER_SENT)):
                    break
            else:
                if response.is_success:
                    return response
                failure = ApiError(response)
                if response.status_code not in (_PASSING_STATUSES if repeatable else _TURNED_AWAY):
                    break
                if (asked := response.headers.get("retry-after", "")).isdecimal():
                    pause = max(pause, int(asked))
            if attempt >= self._retries:
                break
            time.sleep(min(pause, _LONGEST_PAUSE_SECONDS))
        raise failure


def _parsed(url: str) -> httpx.URL:
    advice = "Write the service's URL as http://HOST:PORT or https://HOST."
    try:
        parsed = httpx.URL(url)
    except httpx.InvalidURL:
        raise ClientError(advice) from None
    if parsed.scheme not in ("http", "https") or not parsed.host:
        raise ClientError(advice)
    return parsed
