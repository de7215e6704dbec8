import contextlib
import http.client
from urllib.parse import urlsplit

import pytest

from simsat.console import Client
from simsat.console.access import Access
from simsat.errors import InputError

TOKEN = "a-test-token"
BEARER = {"Authorization": f"Bearer {TOKEN}"}
UPGRADE = {
    "Connection": "Upgrade",
    "Upgrade": "websocket",
    "Sec-WebSocket-Version": "13",
    "Sec-WebSocket-Key": "AAAAAAAAAAAAAAAAAAAAAA==",
}
NICEGUI = "/_nicegui_ws/socket.io/?EIO=4&transport="
WAYS_IN = {
    "page": ("GET", "/", {}, 200),
    "state": ("GET", "/api/state", {}, 200),
    "command": ("POST", "/api/command", {}, 200),
    "polling": ("GET", f"{NICEGUI}polling", {}, 200),
    "websocket": ("GET", f"{NICEGUI}websocket", UPGRADE, 101),
}


@pytest.fixture(scope="module")
def address(consoles):
    return urlsplit(consoles.fly("--token", TOKEN).url).netloc


def request(address, method, path, headers):
    with contextlib.closing(http.client.HTTPConnection(address, timeout=120)) as connection:
        connection.request(method, path, headers=headers)
        return connection.getresponse()


def test_every_way_in_needs_the_token_and_the_console_s_own_origin_and_host(address):
    assert address.startswith("127.0.0.1:")
    foreign = "elsewhere.invalid"
    for name, (method, path, headers, welcome) in WAYS_IN.items():
        no_token = 403 if name == "websocket" else 401
        for extra, expected in [
            (BEARER, welcome),
            (BEARER | {"Origin": f"http://{address}"}, welcome),
            ({}, no_token),
            ({"Authorization": "Bearer another-token"}, no_token),
            ({"Authorization": "Bearer é"}, no_token),
            (BEARER | {"Origin": f"http://{foreign}"}, 403),
            (BEARER | {"Origin": "http://127.0.0.1:1"}, 403),
            (BEARER | {"Origin": "null"}, 403),
            (BEARER | {"Host": foreign}, 403),
            (BEARER | {"Host": foreign, "Origin": f"http://{foreign}"}, 403),
            (BEARER | {"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "image"}, 403),
        ]:
            status = request(address, method, path, headers | extra).status
            assert status == expected, (name, extra)


def test_the_token_moves_from_the_address_into_a_cookie(address):
    response = request(address, "GET", f"/?token={TOKEN}", {})
    assert (response.status, response.headers["location"]) == (303, "/")
    cookie, _, attributes = response.headers["set-cookie"].partition(";")
    assert "HttpOnly" in attributes
    page = request(address, "GET", "/", {"Cookie": f"other=1; {cookie}"})
    assert page.status == 200
    assert "default-src 'self'" in page.headers["content-security-policy"]


def test_the_client_says_that_it_lacks_the_token(address, monkeypatch):
    monkeypatch.delenv("SIMSAT_TOKEN", raising=False)
    with pytest.raises(InputError, match="needs its token"):
        Client(f"http://{address}/").state()
    assert Client(f"http://{address}/?token={TOKEN}").state().commander is None


@pytest.mark.parametrize("bound", ["0.0.0.0", "::", "192.0.2.7"])
def test_any_address_but_loopback_gets_a_token(bound):
    access = Access.at(bound, bound, 8765, None)
    assert access.url.endswith(f"?token={access.token}")
    assert access.refusal({"host": "192.0.2.7:8765"}, "")[0] == 401
    assert access.refusal({"host": "192.0.2.7:8765"}, access.token) is None
    assert access.refusal({"host": "elsewhere.invalid:8765"}, access.token)[0] == 403


@pytest.mark.parametrize(
    ("host", "welcome"),
    [
        ("localhost:9000", True),  # Through an ssh tunnel.
        ("[::1]:8765", True),
        ("192.0.2.7:8765", False),
        ("localhost.elsewhere.invalid", False),
        ("elsewhere.invalid@localhost", False),
        ("", False),
    ],
)
def test_loopback_needs_no_token_and_answers_only_to_its_own_names(host, welcome):
    access = Access.at("127.0.0.1", "127.0.0.1", 8765, None)
    assert (access.refusal({"host": host}, "") is None) == welcome


@pytest.mark.parametrize("token", ["", "short", "with; a semicolon"])
def test_a_weak_or_awkward_token_is_refused(token):
    with pytest.raises(InputError, match="a token has"):
        Access.at("127.0.0.1", "127.0.0.1", 8765, token)
