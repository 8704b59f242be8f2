"""All of georoute's HTTP: one request at a time, bounded waits, and whole replies or an error."""

import hashlib
import json
import os
import queue
import threading
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, TypeVar
from urllib.parse import urlsplit

from georoute import __version__, report
from georoute.cache import cache_folder, replacing
from georoute.errors import DownloadError, InputError

Result = TypeVar("Result")

RETRY_WAITS_S = (2.0, 6.0, 15.0)
LONGEST_WAIT_S = 120.0
LAST_RETRY_AFTER_S = 300.0
MISS_KEPT_S = 7 * 24 * 3600
CONNECT_S = 5.0
LARGEST_REPLY_MB = 500
_TOO_MANY_REQUESTS = 429
_BUSY = (408, _TOO_MANY_REQUESTS, 500, 502, 503, 504)


@dataclass
class Server:
    name: str
    variable: str  # the environment variable that replaces the base URL
    default_url: str
    default_timeout_s: float  # for one whole exchange, from the name lookup to the last byte
    interval_s: float = 0.0  # the least time between two requests
    cool_down_s: float = 0.0  # the least wait after "too many requests"
    _asked_at: float = -float("inf")

    @property
    def url(self) -> str:
        return (os.environ.get(self.variable) or self.default_url).strip().rstrip("/")

    @property
    def timeout_s(self) -> float:
        text = os.environ.get("GEOROUTE_HTTP_TIMEOUT") or self.default_timeout_s
        with suppress(ValueError):
            if 0 < float(text) <= 3600:
                return float(text)
        raise InputError(f"GEOROUTE_HTTP_TIMEOUT is {text!r}. Give seconds, up to 3600.")

    def failure(self, fault: object) -> DownloadError:
        """Return the error for a fault that trying again did not mend."""
        host = urlsplit(self.url).netloc.rpartition("@")[2] or self.url
        return DownloadError(
            f"{self.name} at {host} {fault}. Try again later, name another server "
            f"in {self.variable}, or work from a local file."
        )

    def await_turn(self) -> None:
        time.sleep(max(0.0, self._asked_at + self.interval_s - time.monotonic()))
        self._asked_at = time.monotonic()


# Overpass names no wait, and may block an address that asks again within 30 s.
OVERPASS = Server(
    "Overpass", "GEOROUTE_OVERPASS_URL", "https://overpass-api.de/api", 140.0, cool_down_s=30.0
)
NOMINATIM = Server(
    "Nominatim", "GEOROUTE_NOMINATIM_URL", "https://nominatim.openstreetmap.org", 10.0, 1.0
)


class BadReply(Exception):
    """One attempt failed. The message goes on from the server's name: "is busy"."""

    def __init__(self, message: str, *, may_pass: bool = True, wait_s: float = 0.0) -> None:
        super().__init__(message)
        self.may_pass = may_pass
        self.wait_s = wait_s


def fetch(
    server: Server,
    path: str,
    fields: Mapping[str, str],
    read: Callable[[Any], Result],
    *,
    post: bool = False,
) -> Result:
    """Return what `read` makes of a JSON reply. If it trips on the reply, the attempt failed."""
    waits, last_retry = iter(RETRY_WAITS_S), time.monotonic() + LAST_RETRY_AFTER_S
    while True:
        server.await_turn()
        try:
            return _parse(_exchange_in_time(server, path, fields, post), read)
        except BadReply as failure:
            wait_s = next(waits, None)
            if wait_s is None or not failure.may_pass or time.monotonic() > last_retry:
                raise server.failure(failure) from None
            wait_s = min(max(wait_s, failure.wait_s), LONGEST_WAIT_S)
            report.note(f"{server.name} {failure}. Trying again in {wait_s:g} s.")
            time.sleep(wait_s)


def search_nominatim(
    query: str, *, keep_empty: bool = False, **fields: str
) -> list[dict[str, Any]]:
    """Nominatim's matches for a name or an address, best first, each with its "lat" and "lon".

    Requests keep to the public server's one a second, and a query that matched is never sent to
    the same server again. With `keep_empty`, one that did not is not sent again for a week.
    """
    fields = {"q": query, "format": "json", **fields}
    server = "" if NOMINATIM.url == NOMINATIM.default_url else NOMINATIM.url
    question = json.dumps(fields, sort_keys=True) + server
    key = hashlib.sha256(question.encode(errors="replace")).hexdigest()[:32]
    path = cache_folder("geocoding", f"{key}.json")
    with suppress(OSError, BadReply):
        matches = _parse(path.read_bytes(), _matches)
        if matches or time.time() - path.stat().st_mtime < MISS_KEPT_S:
            return matches
    matches = fetch(NOMINATIM, "search", fields, _matches)
    if matches or keep_empty:
        with suppress(OSError), replacing(path) as draft:
            draft.write_text(json.dumps(matches), "ascii")
    return matches


def _matches(reply: Any) -> list[dict[str, Any]]:
    if not isinstance(reply, list):
        raise BadReply("sent no list of places")
    return [match | {"lat": float(match["lat"]), "lon": float(match["lon"])} for match in reply]


def _parse(body: bytes, read: Callable[[Any], Result]) -> Result:
    try:
        reply = json.loads(body)
    except (ValueError, RecursionError):
        is_page = body.lstrip().startswith(b"<")
        raise BadReply("sent a web page, not data" if is_page else "sent a cut-off reply") from None
    try:
        return read(reply)
    except (LookupError, TypeError, ValueError, AttributeError):
        raise BadReply("sent data of the wrong form") from None


def _exchange_in_time(server: Server, path: str, fields: Mapping[str, str], post: bool) -> bytes:
    # Socket timeouts bound neither a name lookup nor a reply that trickles in; a thread does.
    outcome: queue.SimpleQueue[bytes | Exception] = queue.SimpleQueue()

    def exchange() -> None:
        try:
            outcome.put(_exchange(server, path, fields, post))
        except Exception as error:
            outcome.put(error)

    timeout_s = server.timeout_s
    threading.Thread(target=exchange, daemon=True).start()
    try:
        result = outcome.get(timeout=timeout_s)
    except queue.Empty:
        raise BadReply(f"gave no answer in {timeout_s:g} s", may_pass=False) from None
    if isinstance(result, Exception):
        raise result
    return result


def _exchange(server: Server, path: str, fields: Mapping[str, str], post: bool) -> bytes:
    import requests
    from urllib3.exceptions import ProtocolError

    try:
        with requests.request(
            "POST" if post else "GET",
            f"{server.url}/{path}",
            params=None if post else fields,
            data=fields if post else None,
            headers={"User-Agent": f"georoute/{__version__}"},
            timeout=(CONNECT_S, server.timeout_s + 1),
            stream=True,
        ) as response:
            _check_status(server, response.status_code, response.headers.get("Retry-After", ""))
            body = bytearray()
            for chunk in response.iter_content(1 << 16):
                body += chunk
                if len(body) > LARGEST_REPLY_MB * 1e6:
                    raise BadReply(f"sent more than {LARGEST_REPLY_MB} MB", may_pass=False)
            return bytes(body)
    except requests.exceptions.SSLError:
        raise BadReply("could not prove who it is (a TLS error)", may_pass=False) from None
    except ValueError:
        raise BadReply("has no valid http or https address", may_pass=False) from None
    except requests.RequestException as error:
        was_connected = error.args and isinstance(error.args[0], ProtocolError)
        if isinstance(error, requests.ConnectionError) and not was_connected:
            raise BadReply("cannot be reached; check the connection", may_pass=False) from None
        raise BadReply("sent a cut-off reply") from None


def _check_status(server: Server, status: int, retry_after: str) -> None:
    if status in _BUSY:
        wait_s = float(retry_after) if retry_after.isdecimal() else 0.0
        if status == _TOO_MANY_REQUESTS:
            wait_s = max(wait_s, server.cool_down_s)
        raise BadReply(f"is busy (HTTP {status})", wait_s=wait_s)
    if status != 200:
        raise BadReply(f"refused the request (HTTP {status})", may_pass=False)
