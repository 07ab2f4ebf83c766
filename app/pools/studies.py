"""From a pool study's request to the engine, and from the engine to its result."""

import functools
import math
from collections.abc import Mapping
from dataclasses import replace

from app.errors import FieldError, InvalidRequest
from app.files.refusals import refuse
from app.files.upload_ids import LoadUpload
from app.jobs.memory import LEAST_JOB_BYTES
from app.mortality.resolve import ResolvedMortality, resolve_mortality
from app.mortality.spec import MortalitySpec
from app.pools.schemas import (
    TARGET_SD,
    Ages,
    GroupGainSummary,
    GroupRow,
    PoolStudyResult,
    PoolStudySpec,
)
from engine import ENGINE_VERSION
from engine.parallel import Progress
from engine.pool import SMALL_BIAS_LIMIT, Pool
from engine.pool_study import PoolStudy, lay_out_pool, study_pool
from engine.results import PERCENTILES

_SECONDS_PER_DRAW = 8e-9
_BYTES_A_MEMBER = 250
_FEWEST_DEATHS_SEEN = 1000


def cost_seconds(spec: PoolStudySpec) -> float:
    return spec.size * spec.trials * _SECONDS_PER_DRAW


def pool_study_bytes(members: int) -> int:
    return LEAST_JOB_BYTES + _BYTES_A_MEMBER * members


def resolve_by_sex(spec: PoolStudySpec, load_upload: LoadUpload) -> dict[str, ResolvedMortality]:
    resolved, load_once = {}, functools.cache(load_upload)
    for sex in spec.sexes:
        try:
            resolved[sex] = _in_one_year(getattr(spec.mortality, sex), spec.ages, load_once)
        except InvalidRequest as error:
            moved = (_of_the_pool(each, sex) for each in error.errors)
            raise InvalidRequest(*moved, **error.extra) from None
    if not any(any(each.death_probability) for each in resolved.values()):
        raise refuse("Every death probability is 0, so there is no group gain.", "mortality")
    return resolved


def _in_one_year(spec: MortalitySpec, ages: Ages, load_upload: LoadUpload) -> ResolvedMortality:
    """A scenario follows one person through the years; a pool has every age in the same year."""
    resolve = functools.partial(resolve_mortality, spec, load_upload=load_upload)
    span = resolve(age=ages.min, years=ages.max - ages.min + 1)
    if not (spec.improvement or spec.select):
        return span
    each_age = (resolve(age=age, years=1) for age in range(ages.min, ages.max + 1))
    return replace(span, death_probability=[each.death_probability[0] for each in each_age])


def _of_the_pool(error: FieldError, sex: str) -> FieldError:
    pointer = error.pointer.replace("/mortality", f"/mortality/{sex}", 1)
    hint = " For a pool, `ages` stands for the age and the horizon."
    return FieldError(pointer, error.detail + (hint if "horizon" in error.detail else ""))


def run_study(
    spec: PoolStudySpec,
    mortality: Mapping[str, ResolvedMortality],
    *,
    warnings: list[str],
    threads: int,
    progress: Progress,
) -> PoolStudyResult:
    pool, groupings = lay_out_pool(
        size=spec.size,
        youngest=spec.ages.min,
        death_probability={sex: each.death_probability for sex, each in mortality.items()},
        female_share=spec.female_share,
        balance_log_sd=spec.balance_log_sd,
    )
    study = study_pool(
        pool, groupings, trials=spec.trials, seed=spec.seed, threads=threads, progress=progress
    )
    percentiles = zip(PERCENTILES, study.percentiles, strict=True)
    return PoolStudyResult(
        engine_version=ENGINE_VERSION,
        seed=spec.seed,
        group_gain=GroupGainSummary(
            engine_version=ENGINE_VERSION,
            seed=spec.seed,
            trials=spec.trials,
            mean=study.mean,
            mean_se=study.mean_se,
            sd=study.sd,
            sd_se=study.sd_se,
            **{f"p{level}": gain for level, gain in percentiles},
            no_credit_probability=study.no_credit_probability,
            collapse_probability=study.collapse_probability,
            expected_deaths=pool.death_probability.sum(),
        ),
        groups=[GroupRow(**group._asdict()) for group in study.groups],
        size_needed=math.ceil(spec.size * (study.sd / TARGET_SD) ** 2),
        mortality_sources={sex: each.source for sex, each in mortality.items()},
        warnings=warnings + _doubts(spec, pool, study),
    )


def _doubts(spec: PoolStudySpec, pool: Pool, study: PoolStudy) -> list[str]:
    doubts = []
    if study.sd - 2 * study.sd_se > TARGET_SD:
        doubts.append(
            f"G has a standard deviation of {study.sd:.2f}, above the {TARGET_SD} that the paper "
            "finds harmless. Plans assume G = 1: simulate them with this `group_gain`."
        )
    if outsized := int(pool.breaks_small_bias.sum()):
        doubts.append(
            f"The small-bias condition is broken by {outsized} of the members. The largest nominal "
            f"gain is {pool.concentration.max():.0%} of the pool's expected forfeits, and should "
            f"be under {SMALL_BIAS_LIMIT:.0%}."
        )
    # With uneven balances, the few deaths that move G most are what the trials must see.
    variance = pool.expected_forfeit * pool.balance
    telling_deaths = spec.trials * variance.sum() ** 2 / (variance * pool.balance**2).sum()
    if telling_deaths < _FEWEST_DEATHS_SEEN:
        doubts.append(
            "The trials saw few of the deaths that move G most, so the figures and their standard "
            "errors are rough. Use more trials."
        )
    return doubts
