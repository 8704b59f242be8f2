"""Replies in JSON. They are plain ASCII, so that no text of a user's can fail to be encoded."""

import json

from starlette.responses import Response

from georoute.server.refusals import Refusal


def as_json(value: object) -> bytes:
    return json.dumps(value, allow_nan=False, separators=(",", ":")).encode()


def json_reply(body: bytes, status: int = 200) -> Response:
    return Response(body, status, media_type="application/json")


def refused(refusal: Refusal) -> Response:
    reply = json_reply(as_json(refusal.body), refusal.status)
    if refusal.status == 503:
        reply.headers["Retry-After"] = "5"
    if refusal.status == 401:
        reply.headers["WWW-Authenticate"] = "Bearer"
    return reply
