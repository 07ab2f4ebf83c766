"""An uploaded history, and the form in which it is stored."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any

from app.files.refusals import refuse
from engine.history import MONTHLY

FORMAT_VERSION = 2


@dataclass(frozen=True, kw_only=True)
class RealReturns:
    """Fractions, one for each step from `first_month`."""

    first_month: str
    stock_return: list[float]
    bond_return: list[float]
    notes: list[str]
    warnings: list[str]
    step_months: int = MONTHLY

    def to_content(self) -> dict[str, Any]:
        # A release that knows only version 1 would take yearly returns for monthly ones.
        version = 1 if self.step_months == MONTHLY else FORMAT_VERSION
        return {"format_version": version, "kind": "return-history", **asdict(self)}

    @classmethod
    def from_content(cls, content: Mapping[str, Any]) -> "RealReturns":
        if content.get("kind") != "return-history":
            raise refuse("That upload is not a return history.", "history")
        if content["format_version"] > FORMAT_VERSION:
            raise refuse("That history was stored by a newer release. Upload it again.", "history")
        return cls(
            first_month=content["first_month"],
            stock_return=content["stock_return"],
            bond_return=content["bond_return"],
            notes=content["notes"],
            warnings=content["warnings"],
            step_months=content.get("step_months", MONTHLY),
        )
