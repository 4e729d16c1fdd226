"""One reply from an address, within limits. Addresses and headers may hold keys, so no message quotes either."""

import logging
import re
import time
from contextvars import ContextVar
from typing import NamedTuple

import httpx

from ...database.connection import Patience
from ...database.faults import PassingFault
from ...errors import InputError
from ...settings.sources import Source
from ...stopping import check

LARGEST_REPLY = 200_000_000  # unpacked, and for all the pages of a source together
_REDIRECTS, _SILENCES_IN_A_REPLY = 5, 10
_NAMES_A_KEY = re.compile("key|token|secret|pass|sig|auth|code|cookie", re.IGNORECASE)
_PASSING = (408, 425, 429)

_is_fetching = ContextVar("fetching", default=False)
# httpx logs each address that it asks for.
logging.getLogger("httpx").addFilter(lambda record: not _is_fetching.get())


class Reply(NamedTuple):
    url: httpx.URL  # after any redirects
    data: bytes
    next_link: str


class Refused(InputError):
    """The server answered that the request is wrong."""

    code = 0


class Fetcher:
    def __init__(self, source: Source, setting: str, patience: Patience) -> None:
        assert source.url
        self.first = httpx.URL(source.url.get_secret_value())
        self.label = f"{setting} ({self.first.host})"
        self._headers = {name: value.get_secret_value() for name, value in source.headers.items()}
        self._patience, self._bytes_left = patience, LARGEST_REPLY
        self._seconds = min(patience.url_seconds, patience.answer_seconds)

    def get(self, url: httpx.URL) -> Reply:
        token = _is_fetching.set(True)
        try:
            reply = self._patience.retrying()(self._attempt, url)
        finally:
            _is_fetching.reset(token)
        self._bytes_left -= len(reply.data)
        return reply

    def is_own(self, url: httpx.URL) -> bool:
        """Whether keys may go there: the same server, or the same host under TLS."""
        own, other = ((each.scheme, each.port) for each in (self.first, url))
        return url.host == self.first.host and (own == other or (own, other) == (("http", None), ("https", None)))

    def without_keys(self, text: str) -> str:
        url = self.first
        parts = (url.query.decode(), url.password, *url.params.values(), *url.path.split("/"), *self._headers.values())
        for secret in sorted({word for part in parts for word in part.split() if len(word) > 3}, key=len, reverse=True):
            text = text.replace(secret, "***")
        return text

    def without_echoes(self, data: bytes) -> bytes:
        """A reply less the keys that it repeats, as an error in a last row may. They would be stored as text."""
        keys = [value for name, value in self.first.params.multi_items() if _NAMES_A_KEY.search(name)]
        keys += [value.split()[-1] for name, value in self._headers.items() if value and _NAMES_A_KEY.search(name)]
        for key in (key for key in (*keys, self.first.password) if len(key) > 5):
            data = data.replace(key.encode(), b"***")
        return data

    def _attempt(self, url: httpx.URL) -> Reply:
        deadline = time.monotonic() + _SILENCES_IN_A_REPLY * self._seconds
        try:
            with httpx.Client(timeout=self._seconds, headers={"Accept": "application/json, */*;q=0.8"}) as client:
                for _ in range(_REDIRECTS + 1):
                    with client.stream("GET", url, headers=self._headers if self.is_own(url) else None) as response:
                        if not response.has_redirect_location:
                            return Reply(
                                url, self._read(response, deadline), response.links.get("next", {}).get("url", "")
                            )
                        url = url.join(response.headers["Location"])
        except httpx.TimeoutException:
            raise PassingFault(
                f"{self.label}: no answer for {self._seconds:g} s. Check that it is up, or raise retry.url_seconds."
            ) from None
        except httpx.ConnectError as error:
            cause = "its certificate is not trusted" if "CERTIFICATE" in str(error) else "it cannot be reached"
            raise PassingFault(f"{self.label}: {cause}. Check the address, and the network.") from None
        except (httpx.HTTPError, httpx.InvalidURL) as error:
            raise PassingFault(f"{self.label}: its reply was cut off or garbled ({type(error).__name__}).") from None
        raise InputError(f"{self.label} redirects more than {_REDIRECTS} times. Give the address that it ends at.")

    def _read(self, response: httpx.Response, deadline: float) -> bytes:
        if (code := response.status_code) != 200:
            said = f"{self.label} answered {code} {httpx.codes.get_reason_phrase(code)}".rstrip()
            if code >= 500 or code in _PASSING:
                raise PassingFault(f"{said}. Try again later.")
            refusal = Refused(f"{said}. Check the address, and any key.")
            refusal.code = code
            raise refusal
        data = bytearray()
        for chunk in response.iter_bytes():
            check()
            data += chunk
            if len(data) > self._bytes_left:
                raise InputError(
                    f"{self.label} sends more than {LARGEST_REPLY // 10**6:,} MB, the limit. Ask it for a smaller area."
                )
            if time.monotonic() > deadline:
                raise PassingFault(f"{self.label}: its reply takes too long. Raise retry.url_seconds, or ask for less.")
        return bytes(data)
