"""The FastAPI application."""

from importlib.metadata import version
from pathlib import Path
from typing import Any

from aiokafka.errors import KafkaError
from fastapi import Depends, FastAPI, Request
from fastapi.exceptions import RequestValidationError
from starlette.middleware.gzip import GZipMiddleware
from starlette.responses import FileResponse, JSONResponse
from starlette.staticfiles import StaticFiles

from metstream.errors import MetstreamError, UnreachableError
from metstream.runtime._kafka.errors import refusal_of
from metstream.runtime.redis_client import REDIS_FAULTS

from . import alerts, dashboard, events, health, posting, queries, today
from .access import TOKEN_PARAMETER, authorise_reading
from .context import Gateway
from .guard import Guard
from .parameters import UnknownParameters

_STATIC = Path(__file__).parent.parent / "static"
_DETAIL = {"type": "object", "properties": {"detail": {"type": "string"}}, "required": ["detail"]}
_PROBLEM = {"application/json": {"schema": _DETAIL}}


def create_app(gateway: Gateway) -> FastAPI:
    app = FastAPI(
        title="metstream gateway",
        version=version("metstream"),
        summary="Observations in; products, alerts and the network's health out.",
        description="A query parameter that a route does not know is ignored, and named in the "
        "header `Metstream-Unknown-Parameters` and in a JSON object's `unknown_parameters`.",
        docs_url=None,  # those pages load scripts from the internet
        redoc_url=None,
        redirect_slashes=False,
        generate_unique_id_function=lambda route: route.name,
        responses={
            "4XX": {"content": _PROBLEM, "description": "Refused; `detail` says why"},
            502: {"content": _PROBLEM, "description": "Kafka refuses; `detail` has the remedy"},
            503: {"content": _PROBLEM, "description": "Kafka or Redis is away; try again"},
        },
    )
    app.state.gateway = gateway
    app.include_router(posting.router)
    reading = [Depends(authorise_reading)] if gateway.read_token else []
    for module in (queries, today, alerts, events, health, dashboard):
        app.include_router(module.router, dependencies=reading)
    app.mount("/static", StaticFiles(directory=_STATIC))
    app.add_api_route("/", _page, methods=["GET", "HEAD"], include_in_schema=False)
    app.exception_handler(RequestValidationError)(_invalid)
    for fault in (MetstreamError, KafkaError, *REDIS_FAULTS):
        app.exception_handler(fault)(_failed)
    app.add_middleware(UnknownParameters, for_reading=[TOKEN_PARAMETER] if reading else [])
    app.add_middleware(GZipMiddleware, compresslevel=3)
    app.add_middleware(Guard, per_s=gateway.settings.gateway_rate_per_s)
    plain = app.openapi

    def with_messages() -> dict[str, Any]:
        if app.openapi_schema is None:
            plain()["components"]["schemas"].update(posting.message_schemas())
        return plain()

    app.openapi = with_messages  # type: ignore[method-assign]
    return app


async def _page() -> FileResponse:
    return FileResponse(_STATIC / "index.html")


async def _invalid(_: Request, error: RequestValidationError) -> JSONResponse:
    causes = (f"{fault['loc'][1]}: {fault['msg']}" for fault in error.errors()[:3])
    return JSONResponse({"detail": "; ".join(causes)}, 400)


async def _failed(_: Request, error: Exception) -> JSONResponse:
    """The response for a fault: 503 for an outage, so that the client retries, and else 502."""
    if isinstance(error, UnreachableError):
        cause = str(error)
    elif isinstance(error, MetstreamError) or refusal_of(error):
        return JSONResponse({"detail": refusal_of(error) or str(error)}, 502)
    else:
        cause = f"{'Kafka' if isinstance(error, KafkaError) else 'Redis'} does not answer"
    return JSONResponse({"detail": cause}, 503, {"retry-after": "5"})
