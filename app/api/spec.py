"""Adds to FastAPI's OpenAPI document what the middleware does: keys, limits and errors."""

from typing import Any

from app import errors
from app.api.paths import needs_key
from app.api.portable import make_portable
from app.api.problems import MEDIA_TYPE, ProblemDetails

_SCHEMAS = "#/components/schemas/"


def complete_spec(spec: dict[str, Any]) -> None:
    components = spec["components"]
    problem = ProblemDetails.model_json_schema(ref_template=_SCHEMAS + "{model}")
    schemas = components["schemas"] | problem.pop("$defs") | {"ProblemDetails": problem}
    replaced = ("HTTPValidationError", "ValidationError")
    components["schemas"] = {
        name: schemas[name] for name in sorted(schemas) if name not in replaced
    }
    components["securitySchemes"] = {
        "apiKey": {
            "type": "http",
            "scheme": "bearer",
            "description": "From `tontine keys create`. `tontine serve` on loopback needs none "
            "until the first is made.",
        }
    }
    for path, operations in spec["paths"].items():
        for method, operation in operations.items():
            if needs_key(path):
                operation["security"] = [{"apiKey": []}]
            for error in _possible_errors(path, method):
                operation["responses"][str(error.status)] = {
                    "description": error.title,
                    "content": {MEDIA_TYPE: {"schema": {"$ref": _SCHEMAS + "ProblemDetails"}}},
                }
    make_portable(spec)


def _possible_errors(path: str, method: str) -> list[type[errors.ServiceError]]:
    possible: list[type[errors.ServiceError]] = [errors.Forbidden, errors.Unavailable]
    if needs_key(path):
        possible += [errors.Unauthorized, errors.InvalidRequest, errors.TooManyRequests]
    if "{" in path or method == "post":
        possible += [errors.NotFound, errors.NoResult]
    if method == "post":
        possible += [errors.TooSlow, errors.TooLarge]
    return sorted(possible, key=lambda error: error.status)
