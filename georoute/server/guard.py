"""What every request must pass: its Host, its Origin, the token and its size."""

import ipaddress
import re
import secrets
import socket
from contextlib import suppress
from urllib.parse import urlsplit

from starlette.datastructures import MutableHeaders
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import RedirectResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from georoute.server.refusals import Refusal
from georoute.server.replies import refused
from georoute.server.settings import MAX_REQUEST_MB, MAX_UPLOAD_MB, Settings

_COOKIE = "georoute-token"
_HEADERS = {
    "X-Content-Type-Options": "nosniff",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "strict-origin-when-cross-origin",
    "Cache-Control": "no-store",
    # The page has a policy of its own. Any other file that is opened runs apart from it.
    "Content-Security-Policy": "sandbox allow-scripts allow-modals allow-popups; "
    "frame-ancestors 'none'",
}


def is_loopback(host: str) -> bool:
    with suppress(ValueError):
        return ipaddress.ip_address(host).is_loopback
    return host == "localhost"


def token_for(host: str, given: str | None) -> str | None:
    """Return the token that requests must carry. Only loopback may do without."""
    return given or (None if is_loopback(host) else secrets.token_urlsafe(24))


class Guard:
    def __init__(self, app: ASGIApp, settings: Settings) -> None:
        self._app, self._token = app, settings.token
        self._is_local = is_loopback(settings.host)
        own = [] if self._is_local else [socket.gethostname()]
        self._names = {name.lower() for name in (settings.host, *own, *settings.host_names)}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                for name, value in _HEADERS.items():
                    headers.setdefault(name, value)
            await send(message)

        request, app = Request(scope), self._app
        try:
            self._check_source(request)
            app = self._signed_in(request) or app
            receive = _limited(request, receive)
        except Refusal as refusal:
            app = refused(refusal)
        await app(scope, receive, send_with_headers)

    def _check_source(self, request: Request) -> None:
        """Another site can make a browser send requests here, even under that site's own name."""
        host, origin = request.headers.get("host", "").lower(), request.headers.get("origin")
        if not self._is_ours(host):
            raise Refusal(
                403,
                f"This server is not {host!r:.80}. Use the address that it printed, "
                "or start it with --allow-host NAME.",
            )
        is_foreign = origin is not None and origin.lower() not in (
            f"http://{host}",
            f"https://{host}",
        )
        # A link may lead to the page. Other requests from a site's page need not name it.
        is_link = request.method == "GET" and request.scope["path"] == "/"
        is_foreign |= not is_link and request.headers.get("sec-fetch-site", "").endswith("-site")
        if is_foreign:
            raise Refusal(403, "Requests from other sites' pages are refused. Use the planner's.")

    def _is_ours(self, host: str) -> bool:
        if not re.fullmatch(r"([\w.-]+|\[[\da-f:.]+\])(:\d+)?", host):
            return False
        with suppress(ValueError):
            name = urlsplit(f"//{host}").hostname or ""
            # No other site can make an address, as it can a name, stand for this machine.
            return (
                is_loopback(name)
                or name in self._names
                or (not self._is_local and bool(ipaddress.ip_address(name)))
            )
        return False

    def _signed_in(self, request: Request) -> Response | None:
        """Require the token. If the address of the page has it, move it to a cookie."""
        if self._token is None:
            return None
        # Servers on other ports of one host would share a cookie.
        cookie = f"{_COOKIE}-{request.scope['server'][1]}"
        if request.scope["path"] == "/" and self._is_token(request.query_params.get("token")):
            reply = RedirectResponse("/", 303)
            reply.set_cookie(cookie, self._token, httponly=True, samesite="lax")
            return reply if request.method == "GET" else None
        header = re.sub(r"(?i)^bearer +", "", request.headers.get("authorization", ""))
        if self._is_token(header) or self._is_token(request.cookies.get(cookie)):
            return None
        raise Refusal(
            401,
            "This server needs its token. Open the address that it printed, "
            "or send the header Authorization: Bearer TOKEN.",
        )

    def _is_token(self, text: str | None) -> bool:
        assert self._token is not None
        return secrets.compare_digest((text or "").encode(errors="replace"), self._token.encode())


def _limited(request: Request, receive: Receive) -> Receive:
    """Refuse a body that is too large: before it is read if it says so, or else as it comes."""
    is_upload = request.method == "PUT"
    most = MAX_UPLOAD_MB if is_upload else MAX_REQUEST_MB
    remedy = "Put the file in the served folder, and name it" if is_upload else "Send less"
    message = f"The request is over the limit of {most} MB. {remedy}."
    if float(request.headers.get("content-length", 0)) > most * 1e6:
        raise Refusal(413, message)
    size = 0

    async def counted() -> Message:
        nonlocal size
        part = await receive()
        if (size := size + len(part.get("body", b""))) > most * 1e6:
            raise HTTPException(413, message)  # FastAPI lets no other kind through.
        return part

    return counted
