"""Who is alive: a chain of life states. One person has one state, and a couple has three.

Arrays are by period, then by the state at its start, then by the state at its end. What a row of
probabilities lacks of 1 is the chance that nobody is left.
"""

import numpy as np

from engine.arrays import Floats

ONE_LIFE = ("retiree",)
TWO_LIVES = ("both", "retiree", "spouse")


def transitions(deaths: Floats) -> Floats:
    """`deaths` has each period's death probability, in a column for each independent life."""
    lives = 1 - deaths
    if deaths.shape[1] == 1:
        return lives[:, :, None]
    chain = np.zeros((len(deaths), 3, 3))
    chain[:, 0, 0] = lives.prod(axis=1)
    chain[:, 0, 1:] = lives * deaths[:, ::-1]
    chain[:, 1, 1], chain[:, 2, 2] = lives.T
    return chain


def kept_shares(state_count: int, survivor_share: float) -> Floats:
    """For each move between states, the part of the pooled balance that is not forfeited."""
    kept = np.ones((state_count, state_count))
    kept[0, 1:] = survivor_share
    return kept


def fair_credit_rates(chain: Floats, kept: Floats) -> Floats:
    """By period and state, the gain that makes up for what is expected to be forfeited.

    For one life that is q / (1 − q). It is 0 where all is sure to be lost, as nobody earns it.
    """
    retained = (chain * kept).sum(axis=-1)
    return np.divide(1 - retained, retained, out=np.zeros_like(retained), where=retained > 0)


def occupancy(chain: Floats, *, date: int = 0, state: int = 0) -> Floats:
    """The probability of each state at each date and at the horizon, from one state at `date`."""
    probability = np.zeros((len(chain) + 1, chain.shape[1]))
    probability[date, state] = 1
    for n in range(date, len(chain)):
        probability[n + 1] = probability[n] @ chain[n]
    return probability


def given_survival(chain: Floats) -> Floats:
    """The chain given that someone lives to the horizon: P(s → s') h(s') / h(s), where h is that
    chance. A state from which nobody can is taken to last, so that it too has a plan."""
    given, reaches = np.empty_like(chain), np.ones(chain.shape[1])
    for n in range(len(chain) - 1, -1, -1):
        joint = chain[n] * reaches
        reaches = joint.sum(axis=1)
        given[n] = np.eye(len(reaches))
        np.divide(joint, reaches[:, None], out=given[n], where=reaches[:, None] > 0)
    return given
