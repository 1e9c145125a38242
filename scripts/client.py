"""Calls the service at SERVICE_URL."""

import json
import os
import urllib.error
import urllib.request
from typing import Any

Json = dict[str, Any]
# What a figure is, as printed, and as computed.
Row = tuple[str, str, str]
OPENER = urllib.request.build_opener(urllib.request.ProxyHandler({}))


def send(method: str, path: str, body: Json | bytes | None, headers: dict[str, str] | None = None) -> tuple[int, Json]:
    """The status and the JSON of the reply, whatever they are."""
    content = json.dumps(body).encode() if isinstance(body, dict) else body
    all_headers = {"content-type": "application/json"} | (headers or {})
    request = urllib.request.Request(os.environ["SERVICE_URL"] + path, content, all_headers, method=method)
    try:
        with OPENER.open(request) as reply:
            return reply.status, json.load(reply)
    except urllib.error.HTTPError as refusal:
        return refusal.code, json.load(refusal)


def call(method: str, path: str, body: Json | bytes | None = None, content_type: str = "application/json") -> Json:
    status, reply = send(method, path, body, {"content-type": content_type})
    if status >= 400:
        raise SystemExit(f"{method} {path}: {reply}")
    return reply


def put_form(path: str, parts: dict[str, bytes]) -> Json:
    head = '--edge\r\nContent-Disposition: form-data; name="{}"; filename="file"\r\n\r\n'
    body = b"".join(head.format(name).encode() + content + b"\r\n" for name, content in parts.items())
    return call("PUT", path, body + b"--edge--\r\n", "multipart/form-data; boundary=edge")
