"""Arslan's sections 5 and 6: timeouts, Google's outages, and sector errors from writes."""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np

from perdure.analyses.availability import timeout
from perdure.build.latent import mean_written_errors, written_errors
from perdure.published.items.item import AT_MOST, Item, rounded, within

_item, _rounded = partial(Item, "arslan"), partial(rounded, "arslan")
# The tolerances of what is sampled are four standard errors at this count, or a little more.
_DRAWS = 400_000


def items() -> Iterator[Item]:
    yield from _forms()
    yield from _google()
    yield from _downtime_fit()
    yield from _sector_errors()


def _time_to_leave(rate: float, uptime: float, downtime: float, alpha: float) -> float:
    """5.4 as printed."""
    dies = rate * (uptime + downtime)
    cycle = uptime + downtime * (1 - alpha / math.expm1(alpha))
    returns = (1 - dies) * -math.expm1(-alpha) / (dies + (1 - dies) * math.exp(-alpha))
    return returns * cycle + uptime


def _forms() -> Iterator[Item]:
    # Outages this long make every term count.
    name, inputs = "5.1 to 5.5", (1e-3, 40.0, 5.0)
    rate, uptime, downtime = inputs
    online = uptime / (uptime + downtime)
    yield _item(
        name,
        "5.1, p_A",
        online,
        timeout.device_availability(uptime, downtime),
        independent=_sampled_share_online(uptime, downtime),
        independent_tolerance=0.002,
        note="Independently, the share of random moments at which a sampled device is online.",
    )
    printed = [(online - rate * uptime) / (uptime * online), rate / online, 1 / downtime]
    offline, dead, back = timeout.chain_rates(*inputs)
    yield _item(name, "5.2, the three rates", printed, [offline, dead, back])
    yield _item(name, "5.3, p_13", printed[1] / sum(printed[:2]), timeout.death_chance(*inputs))
    yield _item(
        name,
        "5.4, EY",
        _time_to_leave(*inputs, 2),
        timeout.mean_time_to_leave(*inputs, 10),
        independent=_sampled_time_to_leave(offline, dead, back, 10),
        independent_tolerance=0.01,
    )
    wait = timeout.balanced_timeout(*inputs)
    yield _item(
        name, "5.5, EY + timeout", 1 / rate, _time_to_leave(*inputs, wait / downtime) + wait
    )
    yield _item(
        name, "5.5, for lambda", rate, timeout.balanced_failure_rate(uptime, downtime, wait)
    )


def _sampled_share_online(uptime: float, downtime: float) -> float:
    stream = np.random.default_rng(1)
    changes = stream.exponential([uptime, downtime], (_DRAWS, 2)).cumsum()
    moments = np.sort(stream.uniform(0, changes[-1], 4 * _DRAWS))
    return float((np.searchsorted(changes, moments) % 2 == 0).mean())


def _sampled_time_to_leave(offline: float, dead: float, back: float, wait: float) -> float:
    stream, left, hours = np.random.default_rng(2), _DRAWS, 0.0
    while left:
        goes, dies = stream.exponential([[1 / offline], [1 / dead]], (2, left))
        away = stream.exponential(1 / back, left)
        returns = (goes < dies) & (away < wait)
        hours += np.minimum(goes, dies).sum() + away[returns].sum()
        left = int(returns.sum())
    return hours / _DRAWS


def _google() -> Iterator[Item]:
    name, rate, downtime, wait = "Google's outages", 0.04 / 8760, 0.03, 0.25
    uptime = timeout.balanced_uptime(rate, downtime, wait)
    why = "lambda is 0.04 / 8760 and alpha is 25/3. The printed alpha of 8.3 gives a t_up of "
    why += f"{timeout.balanced_uptime(rate, downtime, 8.3 * downtime):,.0f} h."
    yield _rounded(name, "t_up", "218089", uptime, convention=why)
    dies = timeout.death_chance(rate, uptime, downtime)
    yield _rounded(name, "p_13", "0.99584", dies, convention=why)
    _, online_to_dead, _ = timeout.chain_rates(rate, uptime, downtime)
    yield _rounded(
        name,
        "lambda_13",
        "0.99584",
        online_to_dead,
        independent=rate * (uptime + downtime) / uptime,
        misprint="The figure is the chance p_13, not the rate lambda_13.",
    )


def _downtime_fit() -> Iterator[Item]:
    name, law = "Binomial downtime", timeout.GOOGLE_DOWNTIME
    yield _rounded(
        name,
        "mean hours",
        "0.03",
        law.mean,
        # The binomial's generating function, at 10^(1 / 3.7).
        independent=((1 + 10 ** (1 / 3.7)) / 2) ** 15 / 3600,
        dispute="The mean was taken of the logarithm, which gives the median.",
    )
    yield _rounded(
        name,
        "median hours",
        "0.03",
        law.median,
        independent=10 ** (7.5 / 3.7) / 3600,
        convention="It is called the mean.",
    )
    yield _item(
        name,
        "share over 15 minutes",
        0.1,
        timeout.outlasting_chance(law, 0.25),
        AT_MOST,
        independent=sum(math.comb(15, n) for n in range(16) if 10 ** (n / 3.7) > 900) / 2**15,
    )


def _sector_errors() -> Iterator[Item]:
    load, scrub, chance, hours = 0.01, 168.0, 1e-9 * 0.3, 100.0
    yield _item(
        "6.1, 6.2",
        "6.2, 100 h after a scrub",
        (1 - math.exp(-load * hours)) * chance,
        float(written_errors(load, np.array(hours), chance)),
        independent=chance * (np.random.default_rng(3).poisson(load * hours, _DRAWS) > 0).mean(),
        independent_tolerance=0.005,
        note="Independently, a sampled sector is bad if it was used and its last use spoiled it.",
    )
    times = scrub * (np.arange(1000) + 0.5) / 1000
    yield _item(
        "6.1, 6.2",
        "6.1, weekly scrubs",
        float((1 - np.exp(-load * times)).mean() * chance),
        mean_written_errors(load, scrub, chance),
        within(1e-6),
        convention="6.1 is taken to be the average of 6.2 over a scrub period.",
    )
