"""HARK's side of `benchmarks.hark`. It runs in HARK's own environment, so it imports nothing of
ours. It answers each line of JSON on standard input with one on standard output."""

import json
import math
import statistics
import sys
import time
from typing import Any

import numpy as np
from HARK.ConsumptionSaving.ConsPortfolioModel import PortfolioConsumerType
from HARK.ConsumptionSaving.ConsRiskyAssetModel import IndShockRiskyAssetConsumerType
from HARK.distributions import Lognormal


def consumer(model: dict[str, Any], setting: dict[str, Any]) -> Any:
    """Money is in years of the pension. HARK adds a last period, in which all is spent."""
    count, sigma = len(model["survival"]), model["stock_sigma"]
    stock = Lognormal(mu=model["stock_mu"] - sigma**2 / 2, sigma=sigma)

    def returns() -> Any:
        """HARK's default, equally likely points, needs many more of them."""
        return stock.discretize(setting["returns"], method="hermite")

    kind = IndShockRiskyAssetConsumerType if setting["lean"] else PortfolioConsumerType
    return kind(
        constructors={"RiskyDstn": returns},
        RiskyShareFixed=None,
        cycles=1,
        T_cycle=count,
        LivPrb=model["survival"],
        CRRA=model["risk_aversion"],
        DiscFac=1.0,
        Rfree=[math.exp(model["bond_mu"])] * count,
        PermGroFac=[1.0] * count,
        PermShkStd=[0.0] * count,
        TranShkStd=[0.0] * count,
        PermShkCount=1,
        TranShkCount=1,
        UnempPrb=0.0,
        aXtraMin=0.01,
        aXtraMax=setting["most_savings"],
        aXtraNestFac=setting["nesting"],
        aXtraCount=setting["savings"],
        ShareCount=setting["shares"],
        IndepDstnBool=setting["two_steps"],
        vFuncBool=False,
    )


def answer(request: dict[str, Any]) -> dict[str, Any]:
    setting = request["setting"]
    agent, times = consumer(request["model"], setting), []
    agent.pre_solve()
    for _ in range(request["repeats"]):
        start = time.perf_counter()
        agent.solve(presolve=False)
        times.append(time.perf_counter() - start)
    # Only the lean solver keeps the last period, which is not asked for.
    dates = list(zip(agent.solution, np.array(request["wealth"]), strict=False))
    suffix = "" if setting["lean"] else "Adj"  # the rules of one who is free to adjust her share
    spending, stocks = (
        [getattr(rules, name + suffix)(wealth).tolist() for rules, wealth in dates]
        for name in ("cFunc", "ShareFunc")
    )
    return {"seconds": statistics.median(times), "spending": spending, "stocks": stocks}


if __name__ == "__main__":
    for line in sys.stdin:
        print(json.dumps(answer(json.loads(line))), flush=True)
