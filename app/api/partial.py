"""Checks that read several fields, and still run when some other field is bad."""

import contextlib
import functools
from collections.abc import Callable, Iterable
from typing import Any, cast

from pydantic import BaseModel, ValidationError, create_model

from app.api.validation import Faults, Model, refuse


class BadField(Exception):
    """A check has read a field that is bad itself, and so has nothing to add."""


class _GoodFields:
    def __getattr__(self, name: str) -> Any:
        raise BadField(name)


def good_fields(model: type[Model], document: dict[str, Any]) -> Model:
    """A stand-in for the model, without its methods. Reading a bad field raises `BadField`."""
    good = _GoodFields()
    vars(good)["model_fields_set"] = document.keys() & model.model_fields
    for name, field in model.model_fields.items():
        if name in document:
            with contextlib.suppress(ValidationError):
                setattr(good, name, dict(_alone(model, name)(value=document[name]))["value"])
        elif not field.is_required():
            setattr(good, name, field.get_default(call_default_factory=True))
    return cast(Model, good)


def check_together(
    model: type[Model],
    document: Any,
    validate: Callable[[Any], Model],
    checks: Iterable[Callable[[Model], Faults]],
) -> Model:
    """In a wrap validator: list the checks' faults together with those of the single fields."""
    if isinstance(document, model):
        return document
    try:
        whole = validate(document)
    except ValidationError as invalid:
        if isinstance(document, dict):
            refuse(_faults(checks, good_fields(model, document)), besides=invalid)
        raise
    refuse(_faults(checks, whole))
    return whole


def _faults(checks: Iterable[Callable[[Model], Faults]], fields: Model) -> Faults:
    for check in checks:
        with contextlib.suppress(BadField):
            yield from check(fields)


@functools.cache
def _alone(model: type[BaseModel], name: str) -> type[BaseModel]:
    field = model.model_fields[name]
    definition: Any = (field.annotation, field)
    return create_model(name, __config__=model.model_config, value=definition)
