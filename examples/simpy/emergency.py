"""The twin of ../emergency.rs."""

import random
from collections import defaultdict
from statistics import mean

import simpy
import twin

RATES = [3, 2, 7, 9, 8, 5]
CLASSES = [("minor", 0.5, 20, 120), ("major", 0.4, 35, 1e9), ("critical", 0.1, 60, 1e9)]
END = 30 * 1440


def patient(env, nurse, doctors, rank, seen):
    name, _, treatment, patience = CLASSES[rank]
    arrival = env.now
    with nurse.request() as triage:
        yield triage
        seen["nurse.mean_wait"].append(env.now - arrival)
        yield env.timeout(random.triangular(2, 9, 4))
    with doctors.request(priority=-rank) as doctor:
        is_seen = doctor in (yield doctor | env.timeout(patience))
        seen["mean_left"].append(not is_seen)
        if is_seen:
            seen[f"mean_{name}_to_doctor"].append(env.now - arrival)
            duration = random.expovariate(1 / treatment)
            seen["busy"].append(min(duration, END - env.now))
            yield env.timeout(duration)


def door(env, seen):
    nurse, doctors = simpy.Resource(env), simpy.PriorityResource(env, 4)
    while True:
        yield env.timeout(random.expovariate(max(RATES) / 60))
        if random.random() < RATES[int(env.now // 240) % 6] / max(RATES):
            [rank] = random.choices(range(3), [it[1] for it in CLASSES])
            env.process(patient(env, nurse, doctors, rank, seen))


def run():
    env, seen = simpy.Environment(), defaultdict(list)
    env.process(door(env, seen))
    env.run(END)
    utilisation = sum(seen.pop("busy")) / (4 * END)
    return {name: mean(seen[name]) for name in sorted(seen)} | {"doctors.utilisation": utilisation}


twin.show(run)
