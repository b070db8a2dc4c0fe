"""Runs a twin of an example 400 times, and prints the mean and the deviation of each result.

pip install simpy
python emergency.py >emergency.txt
"""

import random
from statistics import mean, stdev


def show(run):
    runs = []
    for seed in range(400):
        random.seed(seed)
        runs.append(run())
    for name in runs[0]:
        values = [results[name] for results in runs]
        print(f"{name} {mean(values):.6f} {stdev(values):.6f}")
