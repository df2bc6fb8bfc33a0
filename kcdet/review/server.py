"""The web server of the review app, on this machine's loopback address."""

import secrets
import socket
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import uvicorn
from fastapi import FastAPI, HTTPException, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import HTMLResponse, JSONResponse

from kcdet.core.errors import KcdetError
from kcdet.review.guard import LOOPBACK, Guard
from kcdet.review.labels import StaleEditError
from kcdet.review.routes import router
from kcdet.review.study import Study

_STATIC = Path(__file__).with_name("static")
# Not left to the mimetypes module: on Windows it may call a script plain text.
_MEDIA_TYPES = {".js": "text/javascript", ".css": "text/css"}


def listen(port: int) -> socket.socket:
    """A socket on the loopback address; port 0 is any free one."""
    try:
        listener = socket.create_server((LOOPBACK, port))
    except OSError:
        raise KcdetError(f"Port {port} is in use or not allowed. Leave out --port.") from None
    # Otherwise each small answer waits 40 ms for an acknowledgement.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def serve(study: Study, listener: socket.socket, announce: Callable[[str], None]) -> None:
    """Give ``announce`` the URL, then answer requests until Ctrl+C."""
    token, port = secrets.token_hex(16), listener.getsockname()[1]
    app = Guard(build_app(study, token), token=token, port=port)
    config = uvicorn.Config(app, log_level="warning", access_log=False, lifespan="off", ws="none")
    with suppress(KeyboardInterrupt):
        announce(f"http://{LOOPBACK}:{port}/?token={token}")
        uvicorn.Server(config).run([listener])


def build_app(study: Study, token: str) -> FastAPI:
    """The page, its own files and its routes. No path from a request ever reaches the disk."""
    app = FastAPI(openapi_url=None)
    app.state.study = study
    app.include_router(router, prefix=f"/{token}/api")
    files = {file.name: file for file in _STATIC.iterdir() if file.suffix in _MEDIA_TYPES}

    @app.get("/")
    def page() -> HTMLResponse:
        return HTMLResponse((_STATIC / "index.html").read_text("utf-8").replace("TOKEN", token))

    @app.get(f"/{token}/{{name}}")
    def static(name: str) -> Response:
        if name not in files:
            raise HTTPException(404)
        return Response(files[name].read_bytes(), media_type=_MEDIA_TYPES[files[name].suffix])

    @app.exception_handler(KcdetError)
    def refuse(_: Request, error: KcdetError) -> JSONResponse:
        return JSONResponse({"error": str(error)}, 409 if type(error) is StaleEditError else 400)

    @app.exception_handler(RequestValidationError)
    def refuse_malformed(_: Request, error: RequestValidationError) -> JSONResponse:
        cause = error.errors()[0]["msg"].removeprefix("Value error, ")
        return JSONResponse({"error": f"Refused: {cause}."}, 400)

    return app
