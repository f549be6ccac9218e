"""The application: the page's files, and routes that hand their requests to workers."""

import mimetypes
from collections.abc import Callable, Coroutine
from importlib.metadata import version
from pathlib import Path
from typing import Any

from fastapi import FastAPI, Request
from fastapi.responses import FileResponse, JSONResponse, Response
from fastapi.routing import APIRoute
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
    for kind in (RefusedError, HTTPException):
        app.add_exception_handler(kind, _refuse)
    for name, route in ROUTES.items():
        _add_route(app, pool, name, route)

    @app.get("/api/status", operation_id="status", summary="Say what the server is doing")
    async def status() -> shapes.Status:
        return shapes.Status(
            format=1, compiling=pool.is_compiling, estimate=pool.estimate, busy=pool.busy
        )

    @app.get("/", include_in_schema=False)
    async def page() -> FileResponse:
        return FileResponse(_STATIC / "index.html")

    # Windows may have scripts down as plain text, which browsers refuse to run.
    mimetypes.add_type("text/javascript", ".js")
    app.mount("/static", StaticFiles(directory=_STATIC))
    return app


def _add_route(app: FastAPI, pool: WorkerPool, name: str, route: Route) -> None:
    async def calculate(request: Request) -> Response:
        status, answer = await pool.run(name, await request.body(), request.is_disconnected)
        return Response(answer, status, media_type="application/json")

    class Unparsed(APIRoute):
        """The worker parses the body: here, a large one would hold up every other request."""

        def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
            return calculate

    def for_the_schema(body: shapes.Request) -> None: ...

    for_the_schema.__annotations__["body"] = route.request
    app.router.add_api_route(
        f"/api/{name}",
        for_the_schema,
        methods=["POST"],
        route_class_override=Unparsed,
        operation_id=name,
        summary=route.summary,
        response_model=route.answer,
        responses={code: {"model": shapes.Refusal} for code in ("4XX", "5XX")},
        include_in_schema=route.is_public,
    )


async def _refuse(_: Request, error: Exception) -> Response:
    if isinstance(error, HTTPException):
        error = RefusedError(error.status_code, error.detail)
    assert isinstance(error, RefusedError)
    return JSONResponse(error.body, error.status, error.headers)
