"""Writes the report: one HTML file with its styles and charts inside it."""

from datetime import UTC, datetime
from functools import cache
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from starlette.concurrency import run_in_threadpool

from app.charts.drawing import PERIOD_NAMES
from app.charts.images import CONTENT_POLICY
from app.charts.stored import chance
from app.reports import first_step
from app.reports.charts import draw_charts
from app.reports.comparison import average_spending
from app.reports.histories import replay_histories
from app.reports.outlook import Outlook, milestones, typical_estate, years_at_the_floor
from app.reports.plans import Plan
from app.reports.wording import Amounts, cautions, percent, without_advice
from app.scenarios.rows import mortality_rows
from app.scenarios.worth import worth_of
from engine.parallel import Progress, ignore_progress

# Charts and the first page stop sooner than the table: late credits would dwarf all else.
_OFTEN_ALIVE = 0.05
_EVER_ALIVE = 0.005
_YEARS_APART = 5


async def write_report(
    plan: Plan,
    others: list[Plan],
    *,
    firm: str = "",
    advisor: str = "",
    progress: Progress = ignore_progress,
) -> str:
    """`others` are the plans without the tontine; none if `plan` is itself without it."""
    facts = await run_in_threadpool(_facts, plan, progress)
    charts = await draw_charts(facts["outlook"], plan.retired_years(_OFTEN_ALIVE), facts["past"])
    return await run_in_threadpool(
        _templates().get_template("report.html").render,
        facts,
        others=others,
        charts=charts,
        firm=firm.strip(),
        advisor=advisor.strip(),
    )


def _facts(plan: Plan, progress: Progress) -> dict[str, Any]:
    scenario, problem = plan.scenario, plan.state.problem
    amounts, outlook = Amounts.for_plan(plan), Outlook(plan, plan.state)
    decision = first_step.decide(plan, 0, problem.initial_wealth)
    usual_years = plan.retired_years(_OFTEN_ALIVE)
    saving_years = range(0, problem.saving_years, _YEARS_APART)
    return {
        "plan": plan,
        "spec": scenario.spec,
        "point": plan.point,
        "problem": problem,
        "period": PERIOD_NAMES[problem.periods_per_year].removeprefix("a "),
        "decision": decision,
        "sources": first_step.sources(plan, decision, amounts.decimals),
        "assets": first_step.holdings(scenario, decision),
        "next_review": first_step.next_review(plan),
        "outlook": outlook,
        "survivors": [Outlook(plan, state) for state in plan.survivors],
        "milestones": outlook.years(milestones(usual_years)),
        "years_at_the_floor": years_at_the_floor(outlook.years(usual_years)),
        "typical_estate": typical_estate(plan),
        "years": outlook.years([*saving_years, *plan.retired_years(_EVER_ALIVE)]),
        "mortality_years": mortality_rows(scenario.spec, problem),
        "worth": worth_of(scenario, plan.point, plan.control, progress)
        if plan.in_tontine
        else None,
        "past": replay_histories(plan, progress),
        "cautions": cautions(plan),
        "today": datetime.now(UTC).date(),
        "exact": amounts.exact,
        "money": amounts.given,
        "about": amounts.about,
        "estimate": amounts.estimate,
        "span": amounts.span,
    }


@cache
def _templates() -> Environment:
    environment = Environment(
        loader=PackageLoader("app.reports"),
        autoescape=True,
        undefined=StrictUndefined,
        lstrip_blocks=True,
    )
    shared: dict[str, Any] = {
        "policy": CONTENT_POLICY,
        "chance": chance,
        "percent": percent,
        "average_spending": average_spending,
    }
    environment.globals.update(shared)
    environment.filters["without_advice"] = without_advice
    return environment
