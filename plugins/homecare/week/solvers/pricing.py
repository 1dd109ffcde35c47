"""The week once visits have prices: tasks buy their days, and shifts sell visits, each on its own.

What all of them then pay is a lower bound on the cost of any plan, whatever the prices.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from stressplan.core import Flags, Floats, Indices
from stressplan.plugins.homecare.week.solvers.grid import Grid
from stressplan.simulation.jit import inlined, inner, kernel

_MOST_VISITS_IN_A_CHAIN = 5


class Market(NamedTuple):
    order: Indices
    """By day: the tasks, by the middle of their windows."""
    groups: Flags
    permitted: Flags
    """By shift and group."""
    chains: bool
    """Whether shifts hold so few visits that chains, which may repeat a task, can raise the bound."""
    shortage: Floats
    """Written, by task and day: visits bought less visits sold."""
    chosen: Floats
    """Written, by shift and group: 1 for the group in which the shift sells."""
    offers: Indices
    """This and the rest are scratch. A row for each task on offer: the task, its first and its last slot."""
    table: Floats
    sold: Indices
    pattern_price: Floats
    chain_cost: Floats
    """By slot: the cheapest chain, and the cheapest that ends with another task."""
    links: Indices
    """For each of those chains: its last task or -1, and the slot and the rank of the chain before."""


def market_of(grid: Grid, groups: Flags) -> Market:
    tasks, shifts = grid.able.shape
    first, last = grid.shift_start[grid.shift_end > grid.shift_start].min(initial=10**6), grid.shift_end.max()
    opens, closes = np.maximum(grid.opens, first), np.minimum(grid.closes, last)
    slots = int((grid.shift_end - grid.shift_start).max()) + 1
    return Market(
        np.ascontiguousarray(np.lexsort((closes.T, (opens + closes).T))),
        groups,
        np.ones((shifts, len(groups)), bool),
        bool(slots < _MOST_VISITS_IN_A_CHAIN * grid.length[:, -1].mean()),
        np.zeros((tasks, grid.days)),
        np.zeros((shifts, len(groups))),
        np.zeros((tasks, 3), np.intp),
        np.zeros((tasks + 1, slots)),
        np.zeros(slots, np.intp),
        np.zeros(2**grid.days),
        np.zeros((slots, 2)),
        np.zeros((slots, 2, 3), np.intp),
    )


@kernel
def trade(grid: Grid, market: Market, price: Floats) -> float:
    """The bound at these prices, which are by task and day."""
    total = 0.0
    for task in range(len(price)):
        total += _buy_days(grid, market, price, task)
    for shift in range(len(grid.shift_start)):
        least, best, count = 0.0, -1, 0
        for group in range(len(market.groups)):
            market.chosen[shift, group] = 0.0
            if market.permitted[shift, group]:
                offers = _list_offers(grid, market, price, shift, group)
                cost = _fill_shift(grid, market, price, shift, offers)
                # Both are floors under the shift's true cost, so the higher one holds.
                chained = (
                    _chain(grid, market, price, shift, offers) if market.chains and cost < least else cost
                )
                if cost < chained < least:
                    least, best, count = chained, group, _trace_chain(market, chained)
                elif chained <= cost < least:
                    least, best, count = cost, group, _trace_sales(grid, market, price, shift, offers, cost)
        if best >= 0:
            market.chosen[shift, best] = 1.0
        for at in range(count):
            market.shortage[market.sold[at], shift % grid.days] -= 1.0
        total += least
    return total


@inner
def _buy_days(grid: Grid, market: Market, price: Floats, task: int) -> float:
    least, best = grid.pattern_cost[task, 0], 0
    for day in range(grid.days):
        for earlier in range(1 << day):
            pattern = earlier | 1 << day
            market.pattern_price[pattern] = market.pattern_price[earlier] + price[task, day]
            cost = market.pattern_price[pattern] + grid.pattern_cost[task, pattern]
            if cost < least:
                least, best = cost, pattern
    for day in range(grid.days):
        market.shortage[task, day] = best >> day & 1
    return float(least)


@inner
def _list_offers(grid: Grid, market: Market, price: Floats, shift: int, group: int) -> int:
    """Windows are widened until none lies strictly inside another.

    Any day's visits can then be put in the listed order at no cost, so that a knapsack over the list is
    exact, and sells each task once at most.
    """
    day, start, offers, count, last = shift % grid.days, grid.shift_start[shift], market.offers, 0, 0
    for task in market.order[day]:
        if market.groups[group, task] and grid.able[task, shift]:
            last = max(last, min(grid.closes[task, day], grid.shift_end[shift]) - start)
            offers[count, 0], offers[count, 1] = task, max(grid.opens[task, day] - start, 0)
            offers[count, 2] = last
            count += 1
    for at in range(count - 2, -1, -1):
        offers[at, 1] = min(offers[at, 1], offers[at + 1, 1])
    return count


@inner
def _fill_shift(grid: Grid, market: Market, price: Floats, shift: int, offers: int) -> float:
    """`table[k, t]` is the least cost of some of the first k offers, with idle time paid up to slot t."""
    table, slots = market.table, grid.shift_end[shift] - grid.shift_start[shift]
    for at in range(offers):
        task, first, last = market.offers[at, 0], market.offers[at, 1], market.offers[at, 2]
        before, after = table[at], table[at + 1]
        for slot in range(slots + 1):
            after[slot] = before[slot]
        margin = grid.preference[task, shift] - price[task, shift % grid.days]
        for mode in range(grid.modes[task]):
            length, cost = grid.length[task, mode], margin + grid.mode_cost[task, mode]
            starts, ends = before[first:], after[first + length : last + 1]
            for slot in range(len(ends)):
                ends[slot] = min(ends[slot], starts[slot] + cost)
        for slot in range(first, slots):
            if after[slot] + grid.idle_cost < after[slot + 1]:
                after[slot + 1] = after[slot] + grid.idle_cost
    least = 0.0
    for slot in range(slots + 1):
        least = min(least, table[offers, slot])
    return least


@inner
def _trace_sales(grid: Grid, market: Market, price: Floats, shift: int, offers: int, least: float) -> int:
    table, at, slot, count = market.table, offers, 0, 0
    while table[at, slot] != least:
        slot += 1
    while table[at, slot] < 0:
        if table[at, slot] == table[at - 1, slot]:
            at -= 1
            continue
        task, first, last = market.offers[at - 1, 0], market.offers[at - 1, 1], market.offers[at - 1, 2]
        margin = grid.preference[task, shift] - price[task, shift % grid.days]
        for mode in range(grid.modes[task]):
            start, cost = slot - grid.length[task, mode], margin + grid.mode_cost[task, mode]
            if first <= start and slot <= last and table[at - 1, start] + cost == table[at, slot]:
                market.sold[count] = task
                at, slot, count = at - 1, start, count + 1
                break
        else:
            slot -= 1
    return count


@inner
def _chain(grid: Grid, market: Market, price: Floats, shift: int, offers: int) -> float:
    """The cheapest visits within their true windows, if a task may recur, though not twice in a row."""
    costs, links, day, begin = market.chain_cost, market.links, shift % grid.days, grid.shift_start[shift]
    least = 0.0
    for slot in range(grid.shift_end[shift] - begin + 1):
        costs[slot, 0], costs[slot, 1], links[slot, 0, 0], links[slot, 1, 0] = 0.0, np.inf, -1, -1
        for rank in range(2 if slot else 0):
            link = links[slot - 1, rank]
            _offer_chain(market, slot, costs[slot - 1, rank] + grid.idle_cost, link[0], link[1], link[2])
        for task in market.offers[:offers, 0]:
            if begin + slot > grid.closes[task, day]:
                continue
            margin = grid.preference[task, shift] - price[task, day]
            for mode in range(grid.modes[task]):
                start = slot - grid.length[task, mode]
                if start < max(0, grid.opens[task, day] - begin):
                    break
                before = 1 if links[start, 0, 0] == task else 0
                cost = costs[start, before] + margin + grid.mode_cost[task, mode]
                _offer_chain(market, slot, cost, task, start, before)
        least = min(least, costs[slot, 0])
    return least


@inlined
def _offer_chain(market: Market, slot: int, cost: float, task: int, start: int, before: int) -> None:
    costs, links = market.chain_cost, market.links
    if cost >= costs[slot, 1] or (task == links[slot, 0, 0] and cost >= costs[slot, 0]):
        return
    rank = 0 if cost < costs[slot, 0] else 1
    if not rank and task != links[slot, 0, 0]:
        costs[slot, 1] = costs[slot, 0]
        for part in range(3):
            links[slot, 1, part] = links[slot, 0, part]
    costs[slot, rank] = cost
    links[slot, rank, 0], links[slot, rank, 1], links[slot, rank, 2] = task, start, before


@inner
def _trace_chain(market: Market, least: float) -> int:
    slot, rank, count = 0, 0, 0
    while market.chain_cost[slot, 0] != least:
        slot += 1
    while market.links[slot, rank, 0] >= 0:
        link = market.links[slot, rank]
        market.sold[count] = link[0]
        slot, rank, count = link[1], link[2], count + 1
    return count
