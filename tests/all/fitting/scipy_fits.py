"""Writes samples with SciPy's estimates, for `estimates.rs`: python scipy_fits.py > scipy_fits.jsonl"""

import json

import numpy as np
from scipy import optimize, stats


def precise(function, start, args=(), disp=0):
    return optimize.fmin(function, start, args, xtol=1e-11, ftol=1e-13, maxfun=20000, maxiter=20000, disp=0)


def estimates(data):
    options = dict(optimizer=precise)
    _, mean = stats.expon.fit(data, floc=0, **options)
    gamma = stats.gamma.fit(data, floc=0, **options)
    weibull = stats.weibull_min.fit(data, floc=0, **options)
    log_normal = stats.lognorm.fit(data, floc=0, **options)
    normal = stats.norm.fit(data, **options)
    return {
        "exponential": {"mean": mean},
        "gamma": {"shape": gamma[0], "scale": gamma[2]},
        "weibull": {"shape": weibull[0], "scale": weibull[2]},
        "log_normal": {
            "mean_of_logs": np.log(log_normal[2]),
            "deviation_of_logs": log_normal[0],
            "mean": stats.lognorm.mean(*log_normal),
            "deviation": stats.lognorm.std(*log_normal),
        },
        "normal": {"mean": normal[0], "deviation": normal[1]},
    }


def write(name, values, low=None, high=None):
    data = values if low is None else stats.CensoredData.interval_censored(low, high)
    print(json.dumps({"name": name, "fits": estimates(data), "values": values.tolist()}))


random = np.random.default_rng(1)
write("gamma", random.gamma(2.5, 4, 60))
write("skewed", random.weibull(0.4, 60) * 300)
write("narrow", random.normal(100, 2, 60))
days = np.round(random.gamma(1.5, 2, 200))
write("nearest", days, days - 0.5, days + 0.5)
tenths = np.round(random.lognormal(0, 0.6, 200), 1)
write("tenths", tenths, tenths - 0.05, tenths + 0.05)
begun = np.ceil(random.weibull(1.4, 200) * 4)
write("up", begun, begun - 1, begun)
completed = np.floor(random.gamma(3, 2, 200))
write("down", completed, completed, completed + 1)
