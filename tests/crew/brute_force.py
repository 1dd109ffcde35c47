"""The optimum of a small schedule by enumeration, with its own arithmetic for the rules and for pay."""

import functools
import itertools
import math
import random

from stressplan.plugins.airline.crew.model import Leg, Pairing


def cheapest(crewing, extra_cost=lambda pairing: 0.0):
    """The least cost of operating once each flight that any pairing can. `extra_cost` takes a Pairing."""
    bits = {flight.id: 1 << at for at, flight in enumerate(crewing.flights)}
    best = {}
    for pairing in legal_pairings(crewing):
        operated = sum(bits[leg.flight] for leg in pairing.legs if not leg.deadhead)
        best[operated] = min(best.get(operated, math.inf), cost(crewing, pairing) + extra_cost(pairing))
    by_first_flight = {}
    for operated, price in best.items():
        by_first_flight.setdefault(operated & -operated, []).append((operated, price))

    @functools.cache
    def cover(left):
        options = by_first_flight.get(left & -left, ())
        return min((price + cover(left ^ each) for each, price in options if each & left == each), default=0)

    return cover(functools.reduce(int.__or__, best, 0))


def coverable(crewing):
    return {leg.flight for pairing in legal_pairings(crewing) for leg in pairing.legs if not leg.deadhead}


def legal_pairings(crewing):
    """Each that operates a flight, with every choice of deadheads."""
    rules, days = crewing.rules, [flight.day for flight in crewing.flights]
    for route in _routes(crewing):
        first, last = route[0][0], route[-1][-1]
        for base in crewing.bases:
            starts = first.origin == base or (rules.open_ends and first.day == min(days))
            ends = last.destination == base or (rules.open_ends and last.day == max(days))
            if starts and ends:
                for duties in itertools.product(*(_with_deadheads(rules, duty) for duty in route)):
                    if not all(leg.deadhead for duty in duties for leg in duty):
                        yield Pairing(base, duties)


def cost(crewing, pairing):
    pay, extra = crewing.pay, crewing.rules.briefing + crewing.rules.debriefing
    duties = [[(crewing.by_id[leg.flight], leg.deadhead) for leg in duty] for duty in pairing.duties]
    credit = money = 0.0
    for number, duty in enumerate(duties):
        flown = sum(flight.arrival - flight.departure for flight, deadhead in duty if not deadhead)
        ridden = [flight.arrival - flight.departure for flight, deadhead in duty if deadhead]
        length = duty[-1][0].arrival - duty[0][0].departure + extra
        credit += max(flown + pay.deadhead_credit * sum(ridden), pay.min_credit, pay.duty_guarantee * length)
        money += pay.deadhead * len(ridden)
        if number and duty[0][0].origin != pairing.base:
            money += pay.hotel
    away = duties[-1][-1][0].arrival - duties[0][0][0].departure + extra
    return money + pay.hourly * max(credit, pay.away_guarantee * away) / 60


def random_timetable(seed, flights=10, days=3, airports="ABCD"):
    """Rows for `load_timetable`. Airport A has a flight, and times lie on a grid so that limits are met."""
    rng, rows, here = random.Random(seed), [], airports[0]
    for number in range(flights):
        there = rng.choice([each for each in airports if each != here])
        start = rng.randrange(5 * 60, 19 * 60, 15)
        end = start + rng.randrange(45, 285, 15)
        clocks = ",".join(f"{each // 60:02}:{each % 60:02}" for each in (start, end))
        rows.append(f"{1 + number * days // flights}:f{number},{here},{there},{clocks}")
        here = there if rng.random() < 0.8 else rng.choice(airports)
    return " ".join(rows)


def _routes(crewing):
    """Lists of duties that keep every rule but those on bases and on flying."""
    rules, extra = crewing.rules, crewing.rules.briefing + crewing.rules.debriefing

    def extend(route):
        duty = route[-1]
        length = duty[-1].arrival - duty[0].departure + extra
        if len(route) > rules.max_duties or len(duty) > rules.max_legs or length > rules.max_duty:
            return
        yield route
        for flight in crewing.flights:
            if flight.origin == duty[-1].destination:
                ground = flight.departure - duty[-1].arrival
                if ground >= rules.min_connection:
                    yield from extend([*route[:-1], [*duty, flight]])
                if ground - extra >= rules.min_rest:
                    yield from extend([*route, [flight]])

    for flight in crewing.flights:
        yield from extend([[flight]])


def _with_deadheads(rules, duty):
    for flags in itertools.product((False, True), repeat=len(duty)):
        legs = list(zip(duty, flags, strict=True))
        if sum(each.arrival - each.departure for each, deadhead in legs if not deadhead) <= rules.max_flying:
            yield tuple(Leg(each.id, deadhead) for each, deadhead in legs)
