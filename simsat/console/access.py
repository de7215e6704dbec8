"""Who may reach the console: where it listens, its token, and the names that it answers to."""

import hmac
import ipaddress
import re
import secrets
import socket
from collections.abc import Awaitable, Callable, Mapping, MutableMapping
from dataclasses import dataclass
from typing import Any, Self
from urllib.parse import parse_qs

from simsat.errors import InputError

Message = MutableMapping[str, Any]
Receive = Callable[[], Awaitable[Message]]
Send = Callable[[Message], Awaitable[None]]
App = Callable[[Message, Receive, Send], Awaitable[None]]

_TOKEN = re.compile(r"[A-Za-z0-9_.~-]{8,200}")
_HOST = re.compile(r"(?:\[([0-9a-f:.]+)\]|([a-z0-9._-]+))(?::\d+)?")

# The browser itself then keeps the page from reaching any other server, or being framed by one.
# Vue compiles NiceGUI's templates in the browser, which needs eval.
_POLICY = (
    b"default-src 'self' 'unsafe-inline' 'unsafe-eval'; img-src 'self' data:; "
    b"font-src 'self' data:; frame-ancestors 'none'; base-uri 'none'; form-action 'none'"
)
_HEADERS = [(b"content-security-policy", _POLICY), (b"x-content-type-options", b"nosniff")]


def listen(host: str, port: int) -> socket.socket:
    try:
        family, *_, address = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)[0]
        listener = socket.create_server(address, family=family)
    except (OSError, UnicodeError) as error:
        raise InputError(
            f"cannot listen on {host} port {port}: {error}; try another --host or --port"
        ) from error
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)  # Connections inherit it.
    return listener


@dataclass(frozen=True)
class Access:
    host: str
    """As the user gave it."""
    port: int
    local: bool
    token: str | None

    @classmethod
    def at(cls, host: str, address: str, port: int, token: str | None) -> Self:
        """`address` is what `host` stands for. Beyond loopback there is always a token."""
        if token is not None and not _TOKEN.fullmatch(token):
            raise InputError("a token has 8 to 200 letters, digits or any of _.~-")
        bound = ipaddress.ip_address(address)
        if token is None and not bound.is_loopback:
            token = secrets.token_urlsafe(18)
        name = socket.gethostname() if bound.is_unspecified else host
        return cls(name.lower(), port, bound.is_loopback, token)

    @property
    def url(self) -> str:
        host = f"[{self.host}]" if ":" in self.host else self.host
        return f"http://{host}:{self.port}/" + (f"?token={self.token}" if self.token else "")

    @property
    def cookie(self) -> str:
        """Cookies are shared between ports, so its name tells two consoles apart."""
        return f"simsat_token_{self.port}"

    def refusal(self, headers: Mapping[str, str], query_token: str) -> tuple[int, str] | None:
        """The HTTP status and the reason to refuse a request with, if any."""
        host = headers.get("host", "").lower()
        if not self._answers_to(host):
            return 403, "this console does not answer to that host name; use its address"
        if headers.get("origin", f"http://{host}").lower() != f"http://{host}":
            return 403, "requests from other web origins are refused"
        # Browsers send no Origin for an image or a script, but they do say whose it is.
        foreign = headers.get("sec-fetch-site") in ("cross-site", "same-site")
        if foreign and headers.get("sec-fetch-dest") != "document":
            return 403, "requests from other web origins are refused"
        cookies = (pair.strip().partition("=") for pair in headers.get("cookie", "").split(";"))
        offered = [query_token, headers.get("authorization", "").removeprefix("Bearer ")]
        offered += [value for name, _, value in cookies if name == self.cookie]
        if self.token and not any(map(self.is_token, offered)):
            return 401, "this console needs its token; open the address that it printed"
        return None

    def is_token(self, text: str) -> bool:
        return self.token is not None and hmac.compare_digest(text.encode(), self.token.encode())

    def _answers_to(self, host: str) -> bool:
        """Another site's name can be pointed at this machine. A bare address cannot."""
        if not (match := _HOST.fullmatch(host)):
            return False
        name = match[1] or match[2]
        try:
            return ipaddress.ip_address(name).is_loopback or not self.local
        except ValueError:
            return name in ("localhost", self.host, f"{self.host}.local")


class Guard:
    """Stands before the whole application, so that no route or websocket can forget to check."""

    def __init__(self, app: App, access: Access) -> None:
        self.app, self._access = app, access

    async def __call__(self, scope: Message, receive: Receive, send: Send) -> None:
        if scope["type"] == "lifespan":
            await self.app(scope, receive, send)
            return

        async def send_with_policy(message: Message) -> None:
            if message["type"] == "http.response.start":
                message["headers"] = [*message.get("headers", ()), *_HEADERS]
            await send(message)

        access, is_http = self._access, scope["type"] == "http"
        headers = {key.decode("latin-1"): text.decode("latin-1") for key, text in scope["headers"]}
        token = parse_qs(scope["query_string"].decode("latin-1")).get("token", [""])[0]
        refusal = access.refusal(headers, token)
        if refusal and is_http:
            await _respond(send_with_policy, *refusal)
        elif refusal:
            await send({"type": "websocket.close", "code": 1008})
        elif is_http and scope["path"] == "/" and access.is_token(token):
            # The token moves from the address bar, where onlookers can read it, into a cookie.
            cookie = f"{access.cookie}={token}; HttpOnly; SameSite=Lax; Path=/"
            await _respond(send, 303, "", ("location", "/"), ("set-cookie", cookie))
        else:
            await self.app(scope, receive, send_with_policy)


async def _respond(send: Send, status: int, text: str, *headers: tuple[str, str]) -> None:
    headers = (("content-type", "text/plain; charset=utf-8"), *headers)
    encoded = [(key.encode(), value.encode()) for key, value in headers]
    await send({"type": "http.response.start", "status": status, "headers": encoded})
    await send({"type": "http.response.body", "body": text.encode()})
