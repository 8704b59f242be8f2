"""Overpass and Nominatim on loopback."""

import json
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qs, urlsplit

import pytest

from georoute import web


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.answer(urlsplit(self.path).query)

    def do_POST(self):
        self.answer(self.rfile.read(int(self.headers["Content-Length"])).decode())

    def answer(self, query):
        fields = {key: values[0] for key, values in parse_qs(query).items()}
        path = urlsplit(self.path).path
        self.server.requests.append({"path": path, "agent": self.headers["User-Agent"], **fields})
        replies = {"/api/interpreter": self.server.overpass, "/search": self.server.nominatim}[path]
        reply = replies.pop(0) if len(replies) > 1 else replies[0]
        if callable(reply):
            reply(self)
        else:
            self.send(reply if isinstance(reply, bytes) else json.dumps(reply).encode())

    def send(self, body, status=200, **headers):
        self.send_response(status)
        for name, value in {"Content_Length": len(body), **headers}.items():
            self.send_header(name.replace("_", "-"), str(value))
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *_):
        pass


@pytest.fixture
def servers(monkeypatch, empty_cache):
    """Each server gives its list of replies, then repeats the last.

    A reply is JSON, bytes, or a function that is given the handler.
    """
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.requests, server.overpass, server.nominatim = [], [], []
        url = f"http://127.0.0.1:{server.server_port}"
        monkeypatch.setenv("GEOROUTE_OVERPASS_URL", f"{url}/api")
        monkeypatch.setenv("GEOROUTE_NOMINATIM_URL", f"{url}/")
        monkeypatch.setattr(web, "RETRY_WAITS_S", (0.01,) * len(web.RETRY_WAITS_S))
        monkeypatch.setattr(web.OVERPASS, "cool_down_s", 0)
        monkeypatch.setattr(web.NOMINATIM, "interval_s", 0)
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()
