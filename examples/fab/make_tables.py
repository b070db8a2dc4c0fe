"""Makes up the tables of a fab. No figure in them comes from a real one.

python make_tables.py FOLDER GROUPS LAYERS INTERVAL
python make_tables.py tables 12 6 360        # those of the example
"""

import csv
import math
import random
import sys
from pathlib import Path

# The areas that each layer visits, in order: the minutes of a step, the batch size, and the minutes of a set-up.
AREAS = {
    "clean": (20, 1, 0),
    "furnace": (300, 4, 0),
    "coat": (25, 1, 0),
    "stepper": (50, 1, 10),
    "develop": (20, 1, 0),
    "measure": (15, 1, 0),
    "etch": (60, 1, 15),
    "implant": (40, 1, 30),
    "deposit": (70, 1, 0),
    "polish": (35, 1, 0),
}
PRODUCTS = ["logic", "memory", "sensor", "power"]
RECIPES = 3
HIGHEST_LOAD = 0.93


def write(path, headings, rows):
    with open(path, "w", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows([headings, *rows])


def make(folder, count, layers, interval):
    random.seed(1)
    order = ["stepper", "etch", *(area for area in AREAS if area not in ("stepper", "etch"))]
    groups = {area: [] for area in AREAS}
    for number in range(count):
        area = order[number % len(order)]
        groups[area].append(f"{area}_{len(groups[area]) + 1}")
    times = {
        (group, recipe): round(AREAS[area][0] * random.uniform(0.7, 1.3), 1)
        for area in AREAS
        for group in groups[area]
        for recipe in range(RECIPES)
    }

    routes = []
    for offset, product in enumerate(PRODUCTS):
        for layer in range(layers):
            for area, names in groups.items():
                group, recipe = names[(layer + offset) % len(names)], random.randrange(RECIPES)
                is_dedicated = group == "stepper_1"
                routes.append([product, group, recipe, times[group, recipe], "yes" if is_dedicated else "no"])
    write(folder / "routes.csv", ["product", "group", "recipe", "time (min)", "dedicated"], routes)

    rows = []
    for area, (_, batch, set_up) in AREAS.items():
        for group in groups[area]:
            up_time, repair = random.choice([100, 150, 200, 300]), random.choice([4, 6, 8])
            work = sum(step[3] + set_up * (1 - 1 / RECIPES) for step in routes if step[1] == group)
            needed = work / interval / (batch - 0.5 * (batch > 1)) * (1 + repair / up_time)
            machines = math.ceil(needed / (HIGHEST_LOAD - 0.1 * (group == "stepper_1")))
            rows.append([group, machines, batch, 120 * (batch > 1), set_up, up_time, repair])
    headings = ["name", "machines", "batch", "patience (min)", "set-up (min)", "up time (h)", "repair (h)"]
    write(folder / "groups.csv", headings, rows)

    rows = []
    for product in PRODUCTS:
        work = sum(step[3] for step in routes if step[0] == product)
        rows.append([product, interval, round(random.uniform(1.8, 2.6) * work / 1440, 1)])
    write(folder / "products.csv", ["name", "interval (min)", "lead time (days)"], rows)


if __name__ == "__main__":
    make(Path(sys.argv[1]), *map(int, sys.argv[2:5]))
