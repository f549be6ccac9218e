"""What the server refuses, and what it survives."""

import asyncio
import json
import socket
import time
from contextlib import contextmanager

import pytest
from starlette.datastructures import Headers

from perdure.web.guard import Guard
from perdure.web.limits import Limits, RefusedError

pytestmark = pytest.mark.slow

QUICK = {"set": {"code": "8+2", "repair.rebuild": "exp:24h"}}
# Minutes of solving chains, which no time_limit covers and which compiles nothing.
ENDLESS = {
    "files": [{"text": f'code = "{100 + extra}+500"'} for extra in range(100)],
    "set": {"repair.rebuild": "exp:24h"},
    "method": "markov",
}
LONG_SIMULATION = {
    "set": {"code": "8+2", "repair.rebuild": "24h"},
    "precision": "0.00001%",
    "time_limit": "1h",
}


@contextmanager
def posting(api, request):
    """A request that stays open until the block ends."""
    body, url = json.dumps(request).encode(), api.base_url
    head = (
        f"POST /api/assess HTTP/1.1\r\nHost: {url.host}:{url.port}\r\n"
        f"Content-Type: application/json\r\nContent-Length: {len(body)}\r\n\r\n"
    )
    with socket.create_connection((url.host, url.port), timeout=60) as connection:
        connection.sendall(head.encode() + body)
        yield


def await_status(api, **wanted):
    deadline = time.monotonic() + 60
    while not wanted.items() <= (status := api.get("/api/status").json()).items():
        assert time.monotonic() < deadline, status
        time.sleep(0.05)


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({"Host": "localhost:9", "Origin": "http://localhost:9"}, 200),
        ({"Host": "[::1]:9"}, 200),
        ({"Host": "other.example"}, 403),
        ({"Host": "localhost.other.example", "Origin": "http://localhost.other.example"}, 403),
        ({"Host": "192.0.2.1"}, 403),
        ({"Origin": "http://other.example"}, 403),
        ({"Origin": "http://127.0.0.1:9"}, 403),
        ({"Origin": "null"}, 403),
        ({"Content-Type": "text/plain"}, 415),
    ],
)
def test_only_its_own_page_and_scripts_are_answered(api, headers, status):
    assert api.post("/api/assess", json=QUICK, headers=headers).status_code == status


def test_beyond_loopback_any_address_is_answered_but_no_other_name():
    guard = Guard(None, "0.0.0.0", Limits())
    guard._check_sender(Headers({"host": "192.0.2.1:8760"}))
    with pytest.raises(RefusedError, match="Host"):
        guard._check_sender(Headers({"host": "other.example"}))


def test_only_the_pages_own_files_are_served(api):
    assert "default-src 'self'" in api.get("/").headers["content-security-policy"]
    assert api.get("/static/main.js").status_code == 200
    for path in ("/static/%2e%2e/api.py", "/static/..%2fapi.py", "/docs", "/redoc"):
        assert api.get(path).json() == {"format": 1, "error": "Not Found", "key": None}


def test_size_and_time_are_bounded(limited_api):
    api = limited_api(body_bytes=100_000, seconds=1)
    large = json.dumps({"files": [{"text": "#" * 100_000}]}).encode()
    for content in (large, iter([large[:60_000], large[60_000:]])):
        reply = api.post(
            "/api/assess", content=content, headers={"Content-Type": "application/json"}
        )
        assert reply.status_code == 413
    reply = api.post("/api/assess", json=ENDLESS)
    assert (reply.status_code, "after 1 s" in reply.json()["error"]) == (504, True)
    assert api.get("/api/status").json()["busy"] == 0


def test_a_body_that_never_arrives_is_given_up_on():
    sent = []

    async def send(message):
        sent.append(message)

    headers = [(b"host", b"localhost"), (b"content-type", b"application/json")]
    scope = {"type": "http", "method": "POST", "headers": headers}
    guard = Guard(None, "127.0.0.1", Limits(upload_seconds=0.01))
    asyncio.run(guard(scope, lambda: asyncio.sleep(60), send))
    assert sent[0]["status"] == 408


def test_memory_is_bounded_and_the_server_carries_on(limited_api):
    pytest.importorskip("resource")
    api = limited_api(memory_bytes=400_000_000)
    huge = {"code": "17+3", "drives.count": 1_000_000, "placement.stripes": 10_000_000}
    assert api.post("/api/assess", json={"set": huge}).status_code == 507
    assert api.post("/api/assess", json=QUICK).status_code == 200


def test_long_work_blocks_nobody_and_is_stopped_when_its_client_leaves(api):
    await_status(api, busy=0)
    with posting(api, ENDLESS):
        await_status(api, busy=1)
        assert api.post("/api/assess", json=QUICK).status_code == 200
        assert api.get("/api/status").json()["busy"] == 1
    await_status(api, busy=0)


def test_a_compilation_is_announced_and_the_queue_is_bounded(limited_api, monkeypatch, tmp_path):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    api = limited_api(requests=1)
    assert not api.get("/api/status").json()["compiling"]
    with posting(api, LONG_SIMULATION):
        await_status(api, compiling=True)
        refused = api.post("/api/assess", json=QUICK)
        assert (refused.status_code, refused.headers["retry-after"]) == (503, "5")


def test_a_port_in_use_is_one_clear_message(api, run):
    status, _, errors = run("serve", "--port", api.base_url.port)
    assert status == 2
    assert f"port {api.base_url.port} of '127.0.0.1'" in errors
