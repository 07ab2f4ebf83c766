"""Turns a base and its variations into whole scenarios."""

from typing import Any

from app.api.validation import validate
from app.comparisons.schemas import ComparisonSpec
from app.errors import FieldError, InvalidRequest
from app.scenarios.markets import market_document, resolve_market
from app.scenarios.resolve import ResolvedScenario
from app.scenarios.spec import ScenarioSpec
from app.scenarios.store import resolve_for

_BASE_NAME = "Base"


def resolve_members(owner: str, spec: ComparisonSpec) -> list[ResolvedScenario]:
    """The base first. The faults of all the variations are refused together."""
    base = spec.scenario.model_copy(update={"name": spec.scenario.name or _BASE_NAME})
    try:
        members = [resolve_for(owner, base)]
    except InvalidRequest as invalid:
        raise InvalidRequest(*_under("/scenario", invalid), **invalid.extra) from None

    faults, names = [], {base.name}
    for index, variation in enumerate(spec.variations):
        at = f"/variations/{index}"
        if variation.name in names:
            faults.append(FieldError(f"{at}/name", "This name is taken. Give each its own."))
        names.add(variation.name)
        try:
            varied = _vary(base, variation.changes | {"name": variation.name})
            members.append(resolve_for(owner, varied))
        except InvalidRequest as invalid:
            faults += _under(f"{at}/changes", invalid)
    if faults:
        raise InvalidRequest(*faults)
    return members


def _under(pointer: str, invalid: InvalidRequest) -> list[FieldError]:
    return [FieldError(pointer + error.pointer, error.detail) for error in invalid.errors]


def _vary(base: ScenarioSpec, changes: dict[str, Any]) -> ScenarioSpec:
    document = base.model_dump(mode="json", exclude_unset=True)
    if isinstance(changes.get("market"), dict):  # so that one parameter of a preset can change
        document["market"] = market_document(resolve_market(base.market))
    return validate(ScenarioSpec, _merge(document, changes))


def _merge(target: Any, patch: Any) -> Any:
    """A JSON merge patch."""
    if not isinstance(patch, dict):
        return patch
    merged = dict(target) if isinstance(target, dict) else {}
    for name, value in patch.items():
        if value is None:
            merged.pop(name, None)
        else:
            merged[name] = _merge(merged.get(name), value)
    return merged
