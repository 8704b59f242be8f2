"""Judges of a street graph that use none of the project's routing, and a mock of the servers."""

import json
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qs, urlsplit

import networkx
import numpy as np
import pytest
from streets import lonlat

from georoute import web


@pytest.fixture
def travel():
    """The least metres (or seconds) between the junctions at two points, by networkx."""

    def least(graph, start, end, seconds=False):
        banned = graph.banned_sequences()
        memory = max(map(len, banned), default=2) - 1
        cost = graph.time_ds + graph.delay_ds[graph.head] if seconds else graph.length_dm
        edges = np.flatnonzero(graph.is_open).tolist()

        def touches(edge, side, point):
            return np.allclose(graph.edge_points(edge)[side], lonlat(*point), rtol=0, atol=2e-6)

        moves = networkx.DiGraph()
        moves.add_nodes_from([(), "end"])
        waiting = [()]
        while waiting:
            path = waiting.pop()
            if path and touches(path[-1], -1, end):
                moves.add_edge(path, "end", weight=0)
            for edge in edges:
                longer = (*path, edge)
                joins = (
                    graph.tail[edge] == graph.head[path[-1]] if path else touches(edge, 0, start)
                )
                if joins and not any(longer[-len(ban) :] == ban for ban in banned):
                    if longer[-memory:] not in moves:
                        waiting.append(longer[-memory:])
                    moves.add_edge(path, longer[-memory:], weight=int(cost[edge]))
        lengths = networkx.single_source_dijkstra_path_length(moves, ())
        return pytest.approx(lengths["end"] / 10, rel=0.005) if "end" in lengths else None

    return least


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
    """Overpass and Nominatim on loopback. Each gives its list of replies, then repeats the last.

    A reply is JSON, bytes, or a function that is given the handler.
    """
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.requests, server.overpass, server.nominatim = [], [], []
        url = f"http://127.0.0.1:{server.server_port}"
        monkeypatch.setenv("GEOROUTE_OVERPASS_URL", f"{url}/api")
        monkeypatch.setenv("GEOROUTE_NOMINATIM_URL", f"{url}/")
        monkeypatch.setattr(web, "RETRY_WAITS_S", (0.01,) * len(web.RETRY_WAITS_S))
        monkeypatch.setattr(web.NOMINATIM, "interval_s", 0)
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()
