"""Serves one handler's table as JSON, or as CSV with the same columns."""

import functools
import inspect
import itertools
from collections.abc import Callable
from typing import Any, TypeVar, get_args, get_origin

from fastapi import APIRouter, Request, Response
from fastapi.responses import StreamingResponse
from pydantic import BaseModel
from starlette.concurrency import run_in_threadpool

from app.api.csv_text import Rows, table_csv
from app.api.streams import Streamed

Handler = TypeVar("Handler", bound=Callable[..., Any])

CSV_RESPONSE: dict[int | str, dict[str, Any]] = {
    200: {"content": {"text/csv": {"schema": {"type": "string"}}}}
}


def table_route(
    router: APIRouter,
    path: str,
    *,
    rows: Rows,
    **route_options: Any,
) -> Callable[[Handler], Handler]:
    """Register GET `path` and `path.csv` for a handler that returns a pydantic model.

    `rows` names the model's field that lists the rows, or is a function from the model to rows.
    With None the model is itself the one row. For many rows, return `Streamed[Model]`.
    """

    def register(handler: Handler) -> Handler:
        name = handler.__name__
        signature = inspect.signature(handler, eval_str=True)
        if get_origin(signature.return_annotation) is Streamed:
            (model,) = get_args(signature.return_annotation)
            signature = signature.replace(return_annotation=model)
        request = inspect.Parameter("_request", inspect.Parameter.KEYWORD_ONLY, annotation=Request)
        filename = name.removeprefix("get_").removeprefix("list_").replace("_", "-")

        def render(table: BaseModel | Streamed[BaseModel], request: Request) -> Response:
            download = request.scope["path"].endswith(".csv")
            if download or prefers_csv(request.headers.get("accept", "")):
                response = _csv_response(table, rows, download=download)
                response.headers["Content-Disposition"] = f'attachment; filename="{filename}.csv"'
                head = table.head if isinstance(table, Streamed) else table
                response.headers.update(_beside_the_rows(head, request))
            else:
                response = _json_response(table, rows)
            response.headers["Vary"] = "Accept"
            return response

        @functools.wraps(handler, assigned=("__name__", "__doc__"))
        async def endpoint(*, _request: Request, **arguments: Any) -> Response:
            if inspect.iscoroutinefunction(handler):
                return render(await handler(**arguments), _request)
            return await run_in_threadpool(lambda: render(handler(**arguments), _request))

        del endpoint.__wrapped__  # or FastAPI would look through it, and call it as the handler is
        parameters = [*signature.parameters.values(), request]
        vars(endpoint)["__signature__"] = signature.replace(parameters=parameters)
        # The suffix goes first, so that a final {id} does not swallow it.
        router.get(
            f"{path}.csv",
            name=f"{name}_csv",
            response_model=None,
            response_class=Response,
            responses=CSV_RESPONSE,
            **route_options,
        )(endpoint)
        router.get(path, responses=CSV_RESPONSE, **route_options)(endpoint)
        return handler

    return register


def prefers_csv(accept: str) -> bool:
    if "text/csv" not in accept.lower():
        return False
    quality = {}
    for choice in accept.lower().replace(" ", "").split(","):
        media_type, _, weight = choice.partition(";q=")
        try:
            quality[media_type.partition(";")[0]] = float(weight or 1)
        except ValueError:
            continue
    return quality.get("text/csv", 0) > quality.get("application/json", 0)


def _beside_the_rows(table: BaseModel, request: Request) -> dict[str, str]:
    """What a CSV has no place for goes in headers."""
    headers = {
        header: str(getattr(table, field))
        for field, header in (("engine_version", "X-Engine-Version"), ("seed", "X-Seed"))
        if hasattr(table, field)
    }
    if cursor := getattr(table, "next_cursor", None):
        following = request.url.include_query_params(cursor=cursor)
        headers["Link"] = f'<?{following.query}>; rel="next"'
    return headers


def _json_response(table: BaseModel | Streamed[BaseModel], rows: Rows) -> Response:
    if isinstance(table, BaseModel):
        return Response(table.model_dump_json(), media_type="application/json")
    pieces = table.json(str(rows))
    # The first piece is made now, while a failure can still be answered as one.
    return StreamingResponse(itertools.chain([next(pieces)], pieces), media_type="application/json")


def _csv_response(
    table: BaseModel | Streamed[BaseModel], rows: Rows, *, download: bool
) -> Response:
    def opening(text: str) -> bytes:
        # Excel needs a BOM to read UTF-8, but it trips plain parsers: add it only where it helps.
        is_ascii = text.isascii() and (isinstance(table, BaseModel) or table.is_ascii)
        return text.encode("utf-8-sig" if download and not is_ascii else "utf-8")

    if isinstance(table, BaseModel):
        return Response(opening(table_csv(table, rows)), media_type="text/csv")
    pieces = table.csv(str(rows))
    body = itertools.chain([opening(next(pieces))], map(str.encode, pieces))
    return StreamingResponse(body, media_type="text/csv")
