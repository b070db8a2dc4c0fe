"""The twin of ../production_line.rs."""

import random
from collections import Counter

import simpy
import twin

MACHINES = [("saw", 4), ("lathe", 5), ("drill", 4.5)]
END = 20 * 1440


def on_shift(time):
    """The time on shift up to `time`."""
    return time // 1440 * 960 + min(time % 1440, 960)


def station(env, name, mean, source, sink, fitter, results):
    def enter(state):
        nonlocal present, since
        results[f"{name}.share_{present}"] += (on_shift(env.now) - on_shift(since)) / END
        present, since = state, env.now

    present, since, life = "busy", 0, random.expovariate(1 / 200)
    try:
        while True:
            if source:
                enter("starved")
                (yield source.get()).succeed()
            work = random.expovariate(1 / mean)
            while work > 0:
                enter("busy")
                step = min(work, life)
                days, minutes = divmod(on_shift(env.now) + step, 960)
                yield env.timeout(days * 1440 + minutes - env.now)
                work, life = work - step, life - step
                if life == 0:
                    enter("down")
                    with fitter.request() as turn:
                        yield turn
                        yield env.timeout(random.expovariate(1 / 30))
                    life = random.expovariate(1 / 200)
            if sink:
                enter("blocked")
                taken = env.event()
                yield sink.put(taken)
                if name == "saw":
                    yield taken
            else:
                results["parts"] += 1
    finally:
        enter(present)


def run():
    env, results = simpy.Environment(), Counter()
    stores, fitter = [None, simpy.Store(env), simpy.Store(env, 2), None], simpy.Resource(env)
    stations = [
        station(env, name, mean, stores[at], stores[at + 1], fitter, results)
        for at, (name, mean) in enumerate(MACHINES)
    ]
    for each in stations:
        env.process(each)
    env.run(END)
    for each in stations:
        each.close()
    return results


twin.show(run)
