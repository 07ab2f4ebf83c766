"""The fast solver: one dynamic program for both goals, in total wealth alone.

Both controls depend only on total wealth w and on who is alive, s. At place p on the ladder of
portfolios a period multiplies wealth by R(p); with two assets, R(p) = p Rs + (1 − p) Rb. So

    V_n(s, w) = max over q of  r(q) + U_n(s, w − q)
    U_n(s, y) = max over p of  E[ Σ P(s → s′) V_{n+1}(s′, m(s, s′) y R(p) + cash flow) ]

where m is the credit and the fees. At the horizon, or when nobody is left, V is a payoff. The
paper's model is the simplest case: one state that lasts, r(q) = q, and the payoff

    κ (W* + min(w − W*, 0) / α) + ε w

The modules:

    objective, terms                 a goal as data: the moves P and m, the reward and the payoff
    returns, mixing, lognormal       the law of R(p)
    transition                       that law on a lattice
    grid, layout, resolution         the levels of wealth, and how fine they are
    portfolio                        the maximum over p
    curve, trace, sweep, rule        the maximum over q
    backward, induction, solution    the dynamic program for one κ and W*
    policy                           its control
    w_star, sampler, maximise        the search for W*
    forward, propagation             what a policy leads to
    clusters, particles, growth      the distribution of wealth, its withdrawals and its returns
    near_anchor                      its finer cells, where a safe bond just pays every floor
    planner, agreement               one checked point of the frontier
    targets, ruin_targets            points by a target for ES or for ruin
    spread, lifetime_spread          points spread evenly
    stocks, withdrawal               released functions, which the solver itself does not use
"""
