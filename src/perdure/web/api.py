"""The application: the page's files, and routes that hand their requests to workers."""

import mimetypes
from importlib.metadata import version
from pathlib import Path

from fastapi import FastAPI, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import FileResponse, JSONResponse, Response
from fastapi.staticfiles import StaticFiles
from starlette.exceptions import HTTPException

from perdure.web import shapes
from perdure.web.limits import RefusedError
from perdure.web.pool import WorkerPool
from perdure.web.routes import ROUTES, Route

_STATIC = Path(__file__).parent / "static"


def create_app(pool: WorkerPool) -> FastAPI:
    # FastAPI's own documentation pages load their scripts from the network.
    app = FastAPI(
        title="perdure",
        version=version("perdure"),
        docs_url=None,
        redoc_url=None,
    )
    for kind in (RefusedError, RequestValidationError, HTTPException):
        app.add_exception_handler(kind, _refuse)
    for name, route in ROUTES.items():
        _add_route(app, pool, name, route)

    @app.get("/api/status", operation_id="status", summary="Say what the server is doing")
    async def status() -> shapes.Status:
        return shapes.Status(format=1, compiling=pool.is_compiling, busy=pool.busy)

    @app.get("/", include_in_schema=False)
    async def page() -> FileResponse:
        return FileResponse(_STATIC / "index.html")

    # Windows may have scripts down as plain text, which browsers refuse to run.
    mimetypes.add_type("text/javascript", ".js")
    app.mount("/static", StaticFiles(directory=_STATIC))
    return app


def _add_route(app: FastAPI, pool: WorkerPool, name: str, route: Route) -> None:
    async def calculate(checked: shapes.Request, request: Request) -> Response:
        # A line ends a request to a worker, and in JSON a line break is only ever a space.
        line = (await request.body()).replace(b"\n", b" ")
        status, answer = await pool.run(name, line, request.is_disconnected)
        return Response(answer, status, media_type="application/json")

    calculate.__annotations__["checked"] = route.request
    app.post(
        f"/api/{name}",
        operation_id=name,
        summary=route.summary,
        response_model=route.answer,
        responses={code: {"model": shapes.Refusal} for code in ("4XX", "5XX")},
        include_in_schema=route.is_public,
    )(calculate)


async def _refuse(_: Request, error: Exception) -> Response:
    if isinstance(error, RequestValidationError):
        first = error.errors()[0]
        is_json = first["type"] != "json_invalid"
        key = ascii(".".join(map(str, first["loc"][1:])))[1:-1] if is_json else ""
        error = RefusedError(422, f"{key or 'the request'}: {first['msg']}", key or None)
    elif isinstance(error, HTTPException):
        error = RefusedError(error.status_code, error.detail)
    assert isinstance(error, RefusedError)
    return JSONResponse(error.body, error.status)
