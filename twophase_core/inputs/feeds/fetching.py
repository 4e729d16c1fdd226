"""One reply from an address, within limits. Addresses and headers may hold keys, so no message quotes either."""

import json
import logging
import re
import time
from contextlib import suppress
from contextvars import ContextVar
from datetime import UTC
from email.utils import parsedate_to_datetime
from typing import NamedTuple

import httpx

from ...database.connection import Patience
from ...database.faults import PassingFault
from ...errors import InputError, TwophaseError
from ...settings.sources import Source
from ...stopping import check, pause

LARGEST_REPLY = 200_000_000  # unpacked, and for all the pages of a source together
_REDIRECTS, _SILENCES_IN_A_REPLY = 5, 10
_NAMES_A_KEY = re.compile(
    r".*(token|secret|password|passwd|pwd|signature|cookie|authorization|credential)s?"
    r"|(.*[\W_])?((api|app|access|auth|subscription|license|client|user)[\W_]?(key|id|code)|auth|sig|key)",
    re.IGNORECASE,
)
_MAY_NAME_A_KEY = re.compile(".*key|code|pass", re.IGNORECASE)
_LOOKS_RANDOM = re.compile(r"(?=.*\d)(?=.*[^\W\d])\S{8,}|\S{20,}")
_SMALL_REPLY = 10_000
_PASSING = (408, 425, 429)

_is_fetching = ContextVar("fetching", default=False)
# httpx logs each address that it asks for.
logging.getLogger("httpx").addFilter(lambda record: not _is_fetching.get())


class Reply(NamedTuple):
    url: httpx.URL  # after any redirects
    data: bytes
    next_link: str
    is_socrata: bool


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
        self._not_before = 0.0

    def get(self, url: httpx.URL) -> Reply:
        token = _is_fetching.set(True)
        try:
            reply = self._patience.retrying()(self._attempt, url)
        finally:
            _is_fetching.reset(token)
        self._bytes_left -= len(reply.data)
        return reply

    def begin_again(self) -> None:
        self._bytes_left = LARGEST_REPLY

    def is_own(self, url: httpx.URL) -> bool:
        """Whether keys may go there: the same server, or the same host under TLS."""
        own, other = ((each.scheme, each.port) for each in (self.first, url))
        return url.host == self.first.host and (own == other or (own, other) == (("http", None), ("https", None)))

    def without_keys(self, text: str) -> str:
        url = self.first
        others = (*url.params.values(), *url.path.split("/"), *self._headers.values())
        words = {url.query.decode(), *self._keys, *filter(_LOOKS_RANDOM.fullmatch, " ".join(others).split())}
        for secret in sorted((word for word in words if len(word) > 3), key=len, reverse=True):
            text = text.replace(secret, "***")
        return text

    def without_echoes(self, data: bytes) -> bytes:
        """A reply less the keys that it repeats, as an error in a last row may. They would be stored as text."""
        for key in (key for key in self._keys if len(key) > 5):
            data = data.replace(key.encode(), b"***")
        return data

    @property
    def _keys(self) -> list[str]:
        """The password, and the values that their names show to be secrets."""
        named = [*self.first.params.multi_items(), *self._headers.items()]
        return [self.first.password] + [
            value.split()[-1]
            for name, value in named
            if value.strip()
            and (_NAMES_A_KEY.fullmatch(name) or (_MAY_NAME_A_KEY.fullmatch(name) and _LOOKS_RANDOM.fullmatch(value)))
        ]

    def _with_password(self, url: httpx.URL) -> httpx.URL:
        return url.copy_with(userinfo=self.first.userinfo) if self.is_own(url) and not url.userinfo else url

    def _attempt(self, url: httpx.URL) -> Reply:
        pause(max(self._not_before - time.monotonic(), 0))
        deadline = time.monotonic() + _SILENCES_IN_A_REPLY * self._seconds
        try:
            with httpx.Client(timeout=self._seconds, headers={"Accept": "application/json, */*;q=0.8"}) as client:
                for _ in range(_REDIRECTS + 1):
                    headers = self._headers if self.is_own(url) else None
                    with client.stream("GET", self._with_password(url), headers=headers) as response:
                        if not response.has_redirect_location:
                            link = response.links.get("next", {}).get("url", "")
                            return Reply(
                                url, self._read(response, deadline), link, "X-SODA2-Fields" in response.headers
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
                raise self._for_now(said, response)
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
        if len(data) < _SMALL_REPLY and ((code := _code_within(data)) >= 500 or code in _PASSING):
            raise self._for_now(f"{self.label} answered with the error {code} in place of its rows", response)
        return bytes(data)

    def _for_now(self, said: str, response: httpx.Response) -> TwophaseError:
        seconds = _seconds_to_wait(response.headers.get("Retry-After", ""))
        if seconds > self._patience.answer_seconds:
            return TwophaseError(f"{said}, and asks for a wait of {seconds:,.0f} s, more than retry.answer_seconds.")
        self._not_before = time.monotonic() + seconds
        return PassingFault(f"{said}. Try again later.")


def _code_within(data: bytearray) -> int:
    """ArcGIS sends its errors as JSON, in a reply that says all is well."""
    with suppress(ValueError, TypeError, KeyError, RecursionError, OverflowError):
        return code if (code := int(json.loads(data)["error"]["code"])) < 600 else 0
    return 0


def _seconds_to_wait(retry_after: str) -> float:
    """It is a number of seconds, or a date."""
    if retry_after.strip().isdecimal():
        return float(retry_after)
    with suppress(ValueError, TypeError, OverflowError):
        moment = parsedate_to_datetime(retry_after)
        return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp() - time.time()
    return 0.0
