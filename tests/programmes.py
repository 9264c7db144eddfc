"""Problems for the planner, and two checks of it that are written from the definition alone.

A price list is `(method, ranks, first cost, renewal cost, restores to, holds)`, with ranks as positions. An asset's
state is `(rank, years still held, the row of the price list that it may renew)`.
"""

import itertools
from functools import cache

import numpy as np
from scipy.linalg import expm
from scipy.optimize import linprog

from analysis.decisions.programme.menus import Jobs, Menu
from analysis.decisions.programme.problem import Problem
from analysis.records.lcc.prices import Method, Part, Price

#: The Massachusetts decks in ranks 9 to 4, with invented prices.
RATES = [0.362881, 0.145397, 0.0520767, 0.0604220, 0.0349025]
DECKS = np.repeat(np.arange(6), [32, 345, 1472, 1098, 776, 189])[::-1]
PRICES = [
    ("seal", (1, 2), 20e3, 20e3, 2, 10),
    ("overlay", (3, 4), 125e3, 125e3, 2, 20),
    ("replace", (4, 5), 6e5, 6e5, 0, 0),
]


def yearly(rates):
    return expm(np.diag([*(-np.array(rates)), 0]) + np.diag(rates, 1))


def problem(ranks, rates=RATES, prices=PRICES, target=4, years=30, size=1.0, weight=1.0, scaffold=0.0, **more):
    methods = [
        Method(name, rank, (Part(Price(first, scaffold), Price(renewal, scaffold), holds or 100),), "", after, holds)
        for name, at, first, renewal, after, holds in prices
        for rank in at
    ]
    committed = {one.method for one in more.get("commitments", ())}
    menu = Menu(methods, len(rates) + 1, target, more.pop("deadlines", {}), committed)
    ones, first = np.ones(len(ranks)), np.zeros(len(ranks), dtype=np.intp)
    start = np.eye(len(rates) + 1)[list(ranks)]
    return Problem(
        Jobs.of([menu]), first, start, yearly(rates)[None], first, weight * ones, size * ones, ones, years, **more
    )


def choices(state, prices):
    """Each as (method, whether it is a renewal, cost, state after it). The first is no work."""
    rank, held, last = state
    if held:
        return [(None, False, 0.0, state)]
    found = [(None, False, 0.0, (rank, 0, None))]
    for row, (name, at, first, renewal, after, holds) in enumerate(prices):
        if rank in at:
            found.append((name, False, first, (min(after, rank), holds, row if holds else None)))
        if row == last:
            found.append((name, True, renewal, (rank, holds, row)))
    return found


def least_to_keep(ranks, rates, prices, target, years):
    """The least level budget that holds the expected backlog to today's, if it need hold only on average."""
    states, moves, decay = [(rank, 0, None) for rank in range(len(rates) + 1)], [], yearly(rates)
    for at, state in enumerate(states):  # the list grows
        for *_, cost, (rank, held, last) in choices(state, prices):
            ends = {(rank, held - 1, last): 1} if held else {(to, 0, None): p for to, p in enumerate(decay[rank])}
            states += [end for end in ends if end not in states]
            moves.append((at, cost, ends))
    leave = np.array([[at == i for at, _, _ in moves] for i in range(len(states))], dtype=float)
    arrive = np.array([[ends.get(state, 0) for *_, ends in moves] for state in states])
    cost, past = np.array([[cost for _, cost, _ in moves]]), np.array([[s[0] > target for s in states]]) @ arrive
    flow = np.kron(np.eye(years), leave) - np.kron(np.eye(years, k=-1), arrive)
    limits = np.vstack([np.kron(np.eye(years), cost), np.kron(np.eye(years), past)])
    return linprog(
        np.r_[np.zeros(flow.shape[1]), 1],
        np.c_[limits, np.repeat([-1, 0], years)],
        np.repeat([0, (ranks > target).sum()], years),
        np.c_[flow, np.zeros(len(flow))],
        np.bincount(ranks, minlength=len(flow)),
    ).fun


def exhaustive(ranks, rates, prices, target, years, size, weight, budget, rate=0.04):
    """The least expected shortfall, by trying every set of jobs that fits in every state of the whole stock."""
    matrix = yearly(rates)

    def aged(state):
        rank, held, last = state
        if held:
            return [(1.0, (rank, held - 1, last))]
        return [(matrix[rank, to], (to, 0, None)) for to in range(rank, len(matrix))]

    @cache
    def after_work(year, states):
        total = 0.0
        for outcome in itertools.product(*map(aged, states)):
            chances, later = zip(*outcome, strict=True)
            past = sum(w for w, state in zip(weight, later, strict=True) if state[0] > target)
            total += np.prod(chances) * (past / (1 + rate) ** (year + 1) + best(year + 1, later))
        return total

    @cache
    def best(year, states):
        if year == years:
            return 0.0
        sets = itertools.product(*(choices(state, prices) for state in states))
        fitting = (jobs for jobs in sets if sum(job[2] * s for job, s in zip(jobs, size, strict=True)) <= budget)
        return min(after_work(year, tuple(job[3] for job in jobs)) for jobs in fitting)

    return best(0, tuple((rank, 0, None) for rank in ranks))


def simulate(ranks, rates, prices, target, years, size, weight, budget, wishes, rng, rate=0.04):
    """The shortfall and the present value of one run, asset by asset, with each stay drawn from its exponential law.

    `wishes(year, asset, state)` lists (priority, method, whether it is a renewal); a later one replaces an earlier.
    """

    def stay(rank):
        return rng.exponential(1 / rates[rank]) if rank < len(rates) else np.inf

    states, shortfall, value = [(rank, 0, None) for rank in ranks], 0.0, 0.0
    for year in range(years):
        queue = [
            (-priority, asset, step, tuple(job))
            for asset, state in enumerate(states)
            if not state[1]
            for step, (priority, *job) in enumerate(wishes(year, asset, state))
        ]
        left, granted = budget, {}
        for _, asset, _, job in sorted(queue):
            _, _, cost, after = next(one for one in choices(states[asset], prices) if one[:2] == job)
            extra = cost * size[asset] - granted.get(asset, (0.0,))[0]
            if extra <= left:
                left, granted[asset] = left - extra, (cost * size[asset], after)
        value += (budget - left) / (1 + rate) ** year
        for asset, state in enumerate(states):
            rank, held, last = granted[asset][1] if asset in granted else state
            if held:
                states[asset] = rank, held - 1, last
            else:
                time = stay(rank)
                while time < 1:
                    rank += 1
                    time += stay(rank)
                states[asset] = rank, 0, None
            shortfall += weight[asset] * (rank > target) / (1 + rate) ** (year + 1)
    return shortfall, value
