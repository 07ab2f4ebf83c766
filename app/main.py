"""Puts the API together from each feature's `routes.router`."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from importlib.metadata import version
from typing import Any

from fastapi import Depends, FastAPI
from fastapi_offline import FastAPIOffline
from starlette.middleware.cors import CORSMiddleware

from app.access.admission import Admission
from app.access.gate import Gate
from app.api.bodies import Bodies
from app.api.envelope import Envelope
from app.api.prefix import Prefix
from app.api.problems import handle_framework_errors
from app.api.queries import check_url
from app.api.spec import complete_spec
from app.discovery import feature_modules
from app.jobs.sweeper import start_sweeping
from app.scenarios.decisions import DecisionShortcut
from app.settings import settings
from app.storage.disk import refuse_new_rows_when_low
from app.storage.notifications import listener

DESCRIPTION = """\
Optimal retirement withdrawals and asset allocation, with or without a tontine overlay, after
Forsyth, Vetzal and Westmacott. This is a model, not advice.

- Post a scenario, wait for its job, then read its frontier.
- Rates and probabilities are fractions: 0.005 is 50 basis points.
- Money is real (today's money), in any one unit.
- A table is JSON, or CSV with a `.csv` suffix or `Accept: text/csv`.
- Errors are `application/problem+json` (RFC 9457).
"""


def create_app(*, may_be_open: bool = False) -> FastAPI:
    """With `may_be_open`, no key is asked for until one has been made."""
    app = FastAPIOffline(
        title="tontine",
        version=version("tontine"),
        description=DESCRIPTION,
        lifespan=_lifespan,
        dependencies=[Depends(check_url)],
        generate_unique_id_function=lambda route: route.name,
        redoc_url=None,
        swagger_ui_parameters={"validatorUrl": None},
        # FastAPI's own telemetry would record request bodies.
        telemetry={"tracing": False, "metrics": False, "logs": False},
    )
    for module in feature_modules("routes"):
        app.include_router(module.router)
    handle_framework_errors(app)

    # Innermost first.
    app.add_middleware(Bodies)
    app.add_middleware(Admission)
    app.add_middleware(DecisionShortcut)
    app.add_middleware(Gate, may_be_open=may_be_open)
    app.add_middleware(Envelope)
    app.add_middleware(Prefix)
    if settings().cors_origins:
        app.add_middleware(
            CORSMiddleware,
            allow_origins=settings().cors_origins,
            allow_methods=["GET", "POST", "DELETE"],
            allow_headers=["Authorization", "Idempotency-Key", "X-Request-Id"],
            expose_headers=["*"],
        )

    generate = app.openapi

    def openapi() -> dict[str, Any]:
        spec = generate()
        if "securitySchemes" not in spec["components"]:
            complete_spec(spec)
        return spec

    vars(app)["openapi"] = openapi
    return app


@asynccontextmanager
async def _lifespan(app: FastAPI) -> AsyncIterator[None]:
    refuse_new_rows_when_low()
    listener.start()
    start_sweeping()
    yield
