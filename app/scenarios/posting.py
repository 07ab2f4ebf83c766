"""Lets a route that takes a scenario list its tables' and market's faults with all the others."""

from typing import Any

from fastapi import Depends, Request

from app.access.gate import Owner
from app.errors import FieldError
from app.files.uploads import uploads_of
from app.scenarios.lookups import lookup_faults


def listing_every_fault(field: str | None = None) -> Any:
    """A route's dependency. The scenario is the body, or this field of it."""

    async def prepare(request: Request, owner: Owner) -> None:
        def find(body: Any) -> list[FieldError]:
            scenario = body.get(field) if field and isinstance(body, dict) else body
            faults = lookup_faults(scenario, uploads_of(owner, "mortality"))
            return [FieldError(f"/{field}{at}" if field else at, why) for at, why in faults]

        request.state.further_faults = find  # for `app.api.problems`, if the request is invalid

    return Depends(prepare)
