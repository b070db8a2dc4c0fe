"""The twin of ../web_service.rs."""

import random
from collections import defaultdict
from statistics import mean

import simpy
import twin

END = 500


class Server:
    def __init__(self, env, cores):
        self.env, self.cores, self.left, self.since, self.timer = env, cores, {}, 0, None
        self.job_time = self.busy_time = 0

    def change(self, job, work=None):
        passed, self.since = self.env.now - self.since, self.env.now
        self.job_time += passed * len(self.left)
        self.busy_time += passed * min(1, len(self.left) / self.cores)
        for each in self.left:
            self.left[each] -= passed * min(1, self.cores / len(self.left))
        self.left.pop(job, None) if work is None else self.left.update({job: work})
        self.timer = None
        if self.left:
            first = min(self.left, key=self.left.get)
            delay = max(0, self.left[first]) / min(1, self.cores / len(self.left))
            self.timer = self.env.timeout(delay)
            self.timer.callbacks.append(lambda timer: timer is self.timer and first.succeed())


def client(env, server, work, seen):
    arrival = env.now
    for attempt in (1, 2, 3):
        job = env.event()
        server.change(job, work)
        is_done = job in (yield job | env.timeout(1))
        server.change(job)
        if is_done:
            seen["mean_response"].append(env.now - arrival)
            seen["mean_attempts"].append(attempt)
            break
        if attempt < 3:
            yield env.timeout(0.25 * 2**attempt)
    seen["mean_failed"].append(not is_done)


def traffic(env, server, seen):
    while True:
        yield env.timeout(random.expovariate(8))
        env.process(client(env, server, random.expovariate(1 / 0.15), seen))


def run():
    env, seen = simpy.Environment(), defaultdict(list)
    server = Server(env, 2)
    env.process(traffic(env, server, seen))
    env.run(END)
    server.change(None)
    times = {"server.mean_jobs": server.job_time, "server.utilisation": server.busy_time}
    return {name: mean(it) for name, it in seen.items()} | {k: v / END for k, v in times.items()}


twin.show(run)
