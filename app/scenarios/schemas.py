"""A scenario, as the API answers with it."""

from datetime import datetime

from pydantic import BaseModel, Field

from app.jobs.accept import Accepted
from app.jobs.models import Status
from app.markets.choice import MarketUsed, market_document
from app.scenarios.resolve import ResolvedScenario
from app.scenarios.spec import ScenarioSpec
from app.storage.as_stored import as_stored


class CheckedScenario(BaseModel):
    spec: ScenarioSpec = Field(description="With every default filled in. It can be posted again.")
    warnings: list[str] = Field(description="What is legal, but probably not what was meant.")
    market: MarketUsed = Field(
        description="The figures used: a preset's parameters, or a firm's assumptions as real "
        "returns with arithmetic means."
    )

    @staticmethod
    def of(resolved: ResolvedScenario) -> "CheckedScenario":
        fields = {"spec": resolved.spec, "warnings": list(resolved.warnings)}
        return as_stored(CheckedScenario, fields | {"market": market_document(resolved.market)})


class AcceptedScenario(CheckedScenario, Accepted):
    pass


class ScenarioSummary(Accepted):
    name: str | None
    status: Status = Field(description="That of its job.")
    created_at: datetime


class StoredScenario(CheckedScenario, ScenarioSummary):
    engine_version: str
