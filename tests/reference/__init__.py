"""A plain solver to hold the fast ones against: short, slow, and by other methods.

With balances b at date n in life state s, a choice x of how to pay, and a portfolio's return R,

    V(n, s, b) = max over x of  reward(x) + U(n, s, b after x)
    U(n, s, b) = max over portfolios of  β E[ Σ P(s → s') V(n + 1, s', b grown by R, on that move) ]

where the last s' is nobody, whose V is what the estate is worth. `solver` is those two lines.
`one_balance` and `balances` say what a choice and a return do, by calling the engine's two steps.

It takes from the engine only the steps and the tables that they read. Returns are a quasi-random
sample, values are linear between nodes, and every maximum is found by trying candidates.
"""
