"""The twin of examples/fab.

python fab.py >fab.txt               # 400 runs of the example's tables under each rule
python fab.py FOLDER RULE DAYS       # one run
"""

import csv
import random
import sys
from pathlib import Path
from statistics import mean

import simpy

from twin import show

DAY = 1440


class Machine:
    def __init__(self, number):
        self.number, self.recipe = number, 0
        self.lots, self.workers = 0, set()
        self.repaired = None


class Task:
    def __init__(self, env, recipe, only_on, due, work_left):
        self.recipe, self.only_on, self.due, self.work_left = recipe, only_on, due, work_left
        self.since, self.matched = env.now, env.event()


class Group:
    def __init__(self, env, row, rule):
        self.env, self.rule = env, rule
        self.batch, self.patience = int(row["batch"]), float(row["patience (min)"])
        self.set_up = float(row["set-up (min)"])
        self.up_time, self.repair = 60 * float(row["up time (h)"]), 60 * float(row["repair (h)"])
        self.line, self.free = [], [Machine(number) for number in range(int(row["machines"]))]
        self.waited = self.served = self.set_ups = 0
        self.size, self.deadline = len(self.free), None
        for machine in self.free:
            env.process(self.failures(machine))

    def failures(self, machine):
        while True:
            yield self.env.timeout(random.expovariate(1 / self.up_time))
            if not machine.lots:
                self.free.remove(machine)
            machine.repaired = self.env.timeout(random.expovariate(1 / self.repair))
            for worker in machine.workers:
                worker.interrupt()
            yield machine.repaired
            machine.repaired = None
            self.offer(machine)

    def offer(self, machine):
        if not machine.lots and machine.repaired is None:
            self.free.append(machine)
            self.dispatch()

    def choose(self):
        now, best = self.env.now, None
        for task in self.line:
            deadline = task.since + self.patience
            if now < deadline and sum(other.recipe == task.recipe for other in self.line) < self.batch:
                self.ask_again_at(deadline)
                continue
            ratio = 0 if self.rule == "fifo" else (task.due - now) / task.work_left
            for machine in self.free:
                if task.only_on in (None, machine.number):
                    rank = (self.rule == "least_set_up" and machine.recipe != task.recipe, ratio)
                    if best is None or rank < best[0]:
                        best = (rank, task, machine)
        return best

    def ask_again_at(self, time):
        if self.deadline is None or self.deadline <= self.env.now or time < self.deadline:
            self.deadline = time
            # The margin keeps rounding from ending the wait too early.
            self.env.timeout(time - self.env.now + 1e-6).callbacks.append(lambda _: self.dispatch())

    def dispatch(self):
        while self.line and self.free and (best := self.choose()):
            _, first, machine = best
            tasks = [first]
            if self.batch > 1:
                tasks += [task for task in self.line if task.recipe == first.recipe and task is not first]
            self.free.remove(machine)
            set_up = self.set_up if machine.recipe != first.recipe else 0
            self.set_ups += set_up
            machine.recipe = first.recipe
            for task in tasks[: self.batch]:
                self.line.remove(task)
                machine.lots += 1
                self.served += 1
                self.waited += self.env.now - task.since
                task.matched.succeed((machine, set_up))


def lot(env, route, lead_time, finished):
    start, dedicated = env.now, {}
    for group, recipe, time, is_dedicated, work_left in route:
        task = Task(env, recipe, dedicated.get(group) if is_dedicated else None, start + lead_time, work_left)
        group.line.append(task)
        group.dispatch()
        machine, set_up = yield task.matched
        if is_dedicated:
            dedicated[group] = machine.number
        left = set_up + time
        while left > 0:
            if machine.repaired is not None:
                yield machine.repaired
            began = env.now
            machine.workers.add(env.active_process)
            try:
                yield env.timeout(left)
                left = 0
            except simpy.Interrupt:
                left -= env.now - began
            machine.workers.remove(env.active_process)
        machine.lots -= 1
        group.offer(machine)
    finished.append((env.now - start, env.now > start + lead_time))


def releases(env, route, row, finished):
    while True:
        yield env.timeout(random.uniform(0.5, 1.5) * float(row["interval (min)"]))
        env.process(lot(env, route, DAY * float(row["lead time (days)"]), finished))


def run(folder, rule, days):
    def table(name):
        with open(folder / f"{name}.csv") as file:
            return list(csv.DictReader(file))

    env = simpy.Environment()
    groups = {row["name"]: Group(env, row, rule) for row in table("groups")}
    finished = {}
    for product in table("products"):
        steps = [step for step in table("routes") if step["product"] == product["name"]]
        route, work_left = [], sum(float(step["time (min)"]) for step in steps)
        for step in steps:
            time = float(step["time (min)"])
            route.append((groups[step["group"]], int(step["recipe"]), time, step["dedicated"] == "yes", work_left))
            work_left -= time
        env.process(releases(env, route, product, finished.setdefault(product["name"], [])))
    env.run(days * DAY)

    results = {"mean_late": mean(is_late for lots in finished.values() for _, is_late in lots)}
    for name, lots in finished.items():
        results[f"mean_cycle_days[{name}]"] = mean(time for time, _ in lots) / DAY
    for name in ["furnace_1", "stepper_1", "etch_1", "implant_1"]:
        results[f"{name}.mean_wait"] = groups[name].waited / groups[name].served
    results["implant_1.share_setup"] = groups["implant_1"].set_ups / (groups["implant_1"].size * env.now)
    return results


if len(sys.argv) > 1:
    random.seed(1)
    for name, value in run(Path(sys.argv[1]), sys.argv[2], float(sys.argv[3])).items():
        print(name, value)
else:
    tables = Path(__file__).parent.parent / "fab" / "tables"
    for rule in ["fifo", "critical_ratio", "least_set_up"]:
        show(lambda: {f"{rule}:{name}": value for name, value in run(tables, rule, 30).items()})
