"""Take a port, load the streets, and serve until Ctrl-C."""

import errno
import os
import socket
from collections.abc import Callable
from contextlib import closing, suppress
from dataclasses import replace
from functools import partial

import uvicorn

from georoute import report
from georoute.errors import InputError
from georoute.inputs.sources import source_name
from georoute.server.app import application
from georoute.server.guard import is_loopback, token_for
from georoute.server.service import Service
from georoute.server.settings import MAX_CONNECTIONS, Settings
from georoute.server.tasks.vroom import warm_up

_USUAL_PORT = 3000  # As vroom-express has it.
_PRACTICE_CITY = "helsinki"


def serve(settings: Settings, on_ready: Callable[[str], object]) -> None:
    """`on_ready` gets the address of the page."""
    settings = _completed(settings)
    with _bound(settings) as listener, closing(Service(settings)) as service:
        # A first run compiles meanwhile, whether or not there are streets to wait for.
        warming = service.searches.warm_up(partial(warm_up, settings.network or _PRACTICE_CITY))
        config = uvicorn.Config(
            application(service),
            log_level="error",
            lifespan="off",
            ws="none",
            proxy_headers=False,
            server_header=False,
            limit_concurrency=MAX_CONNECTIONS,
        )
        with suppress(KeyboardInterrupt):
            if settings.network:
                with report.stage("Loading streets"):
                    if refusal := warming.outcome.result().refusal:
                        raise InputError(refusal.message)
                for message in warming.messages:
                    (report.warn if message.is_warning else report.note)(message.text)
            listener.listen()
            on_ready(_address(settings, listener.getsockname()[1]))
            _Server(config, service).run([listener])


class _Server(uvicorn.Server):
    def __init__(self, config: uvicorn.Config, service: Service) -> None:
        super().__init__(config)
        self._service = service

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        self._service.close()  # Or it would wait for the requests that wait for searches.
        await super().shutdown(sockets)


def _completed(settings: Settings) -> Settings:
    if not (folder := settings.folder.expanduser().resolve()).is_dir():
        raise InputError(f"{settings.folder} is not a folder. Give one that exists with --folder.")
    if settings.token and not (
        settings.token.isascii() and settings.token.replace("-", "").replace("_", "").isalnum()
    ):
        raise InputError("The token may hold only letters, digits, - and _. Choose another.")
    if not is_loopback(settings.host):
        report.warn("Other machines can reach this server, and nothing is encrypted on the way.")
    token, network = token_for(settings.host, settings.token), source_name(settings.network)
    return replace(settings, folder=folder, token=token, network=network)


def _bound(settings: Settings) -> socket.socket:
    """It does not listen yet, so that whoever can connect finds the server ready."""
    family = socket.AF_INET6 if ":" in settings.host else socket.AF_INET
    listener = socket.socket(family, socket.SOCK_STREAM, socket.IPPROTO_TCP)
    if os.name == "posix":  # A restart then gets the same port at once.
        listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
    port = _USUAL_PORT if settings.port is None else settings.port
    try:
        listener.bind((settings.host, port))
    except OSError as error:
        listener.close()
        if settings.port is None and error.errno == errno.EADDRINUSE:
            report.note(f"Port {port} is in use, so another is taken.")
            return _bound(replace(settings, port=0))
        raise InputError(
            f"Port {port} of {settings.host} cannot be used: {error.strerror}. "
            "Give another --port or --host."
        ) from None
    return listener


def _address(settings: Settings, port: int) -> str:
    host = socket.gethostname() if settings.host in ("", "0.0.0.0", "::") else settings.host
    query = f"?token={settings.token}" if settings.token else ""
    return f"http://{f'[{host}]' if ':' in host else host}:{port}/{query}"
