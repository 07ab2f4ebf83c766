"""Turns every error into problem+json (RFC 9457)."""

import json
from http import HTTPStatus
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.encoders import jsonable_encoder
from fastapi.exceptions import RequestValidationError
from pydantic import BaseModel, ConfigDict, Field
from starlette.concurrency import run_in_threadpool
from starlette.exceptions import HTTPException

from app import logs
from app.api.validation import field_errors
from app.errors import FieldError, InvalidRequest, ServiceError, Unavailable
from app.storage import disk
from app.storage.database import OUTAGES
from engine.errors import EngineError

MEDIA_TYPE = "application/problem+json"
DATABASE_DOWN = "The database does not answer. Try again shortly."

_MAX_LISTED_ERRORS = 500
_MAX_SUMMARISED_ERRORS = 5


class BadField(BaseModel):
    pointer: str = Field(
        description="A JSON pointer into the body, or `/name` for a parameter.",
        examples=["/withdrawal/min"],
    )
    detail: str = Field(description="What is wrong, and how to mend it.")


class ProblemDetails(BaseModel):
    """An error. Some have further members, such as `job_id` or `choices`."""

    model_config = ConfigDict(extra="allow")

    type: str = Field(description="Stable: branch on this.", examples=["urn:tontine:not-found"])
    title: str
    status: int
    detail: str
    errors: list[BadField] = Field([], description="Every bad field, in a 422.")


def problem_type(slug: str) -> str:
    return f"urn:tontine:{slug}"


def problem_response(error: Exception) -> Response:
    """The answer to any exception. One that we did not foresee is logged, and not shown."""
    if isinstance(error, HTTPException):
        phrase = HTTPStatus(error.status_code).phrase
        slug = phrase.lower().replace(" ", "-")
        return _respond(slug, phrase, error.status_code, str(error.detail), {}, error.headers)

    known = _as_service_error(error)
    detail, extra, headers = known.detail, dict(known.extra), {}
    if isinstance(known, InvalidRequest):
        extra["errors"] = [each._asdict() for each in known.errors[:_MAX_LISTED_ERRORS]]
        detail = " ".join(map(str, known.errors[:_MAX_SUMMARISED_ERRORS]))
        if len(known.errors) > _MAX_SUMMARISED_ERRORS:
            detail += f" There are {len(known.errors)} errors in all."
    if "retry_after" in extra:
        headers["Retry-After"] = str(extra["retry_after"])
    if known.status == HTTPStatus.UNAUTHORIZED:
        headers["WWW-Authenticate"] = "Bearer"
    return _respond(known.slug, known.title, known.status, detail, extra, headers)


def handle_framework_errors(app: FastAPI) -> None:
    """Replace FastAPI's two handlers. All else reaches `app.api.envelope`."""

    async def on_http_error(request: Request, error: Exception) -> Response:
        return problem_response(error)

    async def on_invalid_request(request: Request, error: Any) -> Response:
        errors = _request_errors(request, error)
        if find_more := getattr(request.state, "further_faults", None):
            errors += await run_in_threadpool(find_more, error.body)
        return problem_response(InvalidRequest(*errors))

    app.add_exception_handler(HTTPException, on_http_error)
    app.add_exception_handler(RequestValidationError, on_invalid_request)


def _request_errors(request: Request, invalid: RequestValidationError) -> list[FieldError]:
    in_body, found = [], []
    for error in invalid.errors():
        source, *location = error["loc"]
        if source == "body" and not location and error["type"] == "missing":
            found.append(FieldError("", "Send a JSON object as the body."))
        elif source == "body":
            in_body.append({**error, "loc": location})
        else:
            found += field_errors([{**error, "loc": location}], dict.fromkeys(location[:1]), None)
    body = request.scope["route"].body_field
    return found + field_errors(in_body, invalid.body, body and body.field_info.annotation)


def _as_service_error(error: Exception) -> ServiceError:
    if isinstance(error, ServiceError):
        return error
    if isinstance(error, EngineError):
        return InvalidRequest(FieldError("", str(error)))
    logs.log_failure("request failed", error)
    if disk.says_full(error) or (isinstance(error, OUTAGES) and disk.is_low()):
        return disk.report_full()
    if isinstance(error, OUTAGES):
        return Unavailable(DATABASE_DOWN, retry_after=2)
    return ServiceError(f"This is our fault. The logs have it as {logs.request_id.get()}.")


def _respond(
    slug: str, title: str, status: int, detail: str, extra: dict[str, Any], headers: Any
) -> Response:
    problem = {"type": problem_type(slug), "title": title, "status": status, "detail": detail}
    return Response(json.dumps(problem | jsonable_encoder(extra)), status, headers, MEDIA_TYPE)
