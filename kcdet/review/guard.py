"""Letting in only the page that the printed URL opens."""

import secrets

from starlette.datastructures import MutableHeaders
from starlette.requests import Request
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

LOOPBACK = "127.0.0.1"

_HEADERS = {
    "Cache-Control": "no-store",
    "Content-Security-Policy": "default-src 'self'; img-src data:; frame-ancestors 'none'",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}


class Guard:
    """Refuses a request with no token, for another host's name, or from another site's page.

    The token is in the query of the first request, and starts the path of all later ones. A cookie
    would also be sent to every other server on this machine.
    """

    def __init__(self, app: ASGIApp, *, token: str, port: int) -> None:
        self._app, self._token = app, token.encode()
        self._hosts = (f"{LOOPBACK}:{port}", f"localhost:{port}")

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        """Answer one request."""

        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_HEADERS)
            await send(message)

        refusal = PlainTextResponse("Open the whole URL that kcdet review printed.", 403)
        answer = self._app if self._admits(Request(scope)) else refusal
        await answer(scope, receive, send_with_headers)

    def _admits(self, request: Request) -> bool:
        host = request.headers.get("host")
        if host not in self._hosts or request.headers.get("origin") not in (None, f"http://{host}"):
            return False
        token = request.scope["path"][1:].partition("/")[0] or request.query_params.get("token", "")
        return secrets.compare_digest(token.encode(), self._token)
