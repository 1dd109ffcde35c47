"""Flight records drawn from a known law, by a simulation that shares no code with the product."""

import datetime as dt

import numpy as np
import pandas as pd

FIRST_DAY = dt.date(2024, 1, 1)
BLOCK, GROUND, MIN_TURN = 60, 45, 25
SPOKES = ("SFO", "BOS", "ABQ", "MSP")
SLOW_AIRPORT, SLOW_FACTOR = "SFO", 3.0
EVENING_FACTOR = 2.0
USUAL_MINUTES = 6.0


def flights(day_factors, *, tails=16, seed=0, spokes=SPOKES):
    """Shuttles from DEN, in UTC. Root delays are exponential, times a factor for origin, evening and day."""
    generator = np.random.default_rng(seed)
    rows = []
    for offset, day_factor in enumerate(day_factors):
        for tail in range(tails):
            ends, late = ["DEN", spokes[tail % len(spokes)]], 0.0
            for leg in range(8):
                departure = 6 * 60 + tail + leg * (BLOCK + GROUND)
                mean = USUAL_MINUTES * day_factor * (SLOW_FACTOR if ends[0] == SLOW_AIRPORT else 1)
                mean *= EVENING_FACTOR if departure >= 16 * 60 else 1
                leaving = max(0.0, late - (GROUND - MIN_TURN)) + round(generator.exponential(mean))
                late = leaving + round(generator.normal(0, 3))
                times = (f"{each // 60:02}:{each % 60:02}" for each in (departure, departure + BLOCK))
                day = FIRST_DAY + dt.timedelta(offset)
                rows.append([day, f"{tail}0{leg}", f"N{tail}", *ends, *times, leaving, late])
                ends.reverse()
    columns = "date flight tail origin destination departure arrival departure_delay arrival_delay"
    return pd.DataFrame(rows, columns=columns.split())


def saved(frame, path):
    frame.to_csv(path, index=False)
    return path
