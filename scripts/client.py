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


def call(method: str, path: str, body: Json | bytes, content_type: str = "application/json") -> Json:
    content = json.dumps(body).encode() if isinstance(body, dict) else body
    request = urllib.request.Request(os.environ["SERVICE_URL"] + path, content, {"content-type": content_type})
    request.method = method
    try:
        with OPENER.open(request) as reply:
            answer: Json = json.load(reply)
    except urllib.error.HTTPError as refusal:
        raise SystemExit(f"{method} {path}: {refusal.read().decode()}") from refusal
    return answer


def put_form(path: str, parts: dict[str, bytes]) -> Json:
    head = '--edge\r\nContent-Disposition: form-data; name="{}"; filename="file"\r\n\r\n'
    body = b"".join(head.format(name).encode() + content + b"\r\n" for name, content in parts.items())
    return call("PUT", path, body + b"--edge--\r\n", "multipart/form-data; boundary=edge")
