"""Comparisons and builders that the tests share."""

import math
from contextlib import contextmanager

import pytest

from perdure import System, assess

_SIMULATION = "perdure.simulation"
POLICIES = ("parallel", "serial", "batch", "batch-progressive")
REPAIR_KEYS = ("rebuild", "bandwidth", "delay", "policy")
TOP_KEYS = ("mission", "loss_extent", "name", "object_size", "shocks")


def close(expected, rel):
    return pytest.approx(expected, rel=rel, abs=0)


def system(code, **keys):
    """A System from keys without their tables."""
    top = {key: keys.pop(key) for key in TOP_KEYS if key in keys}
    repair = {key: keys.pop(key) for key in REPAIR_KEYS if key in keys}
    return System(code=code, drives=keys, repair=repair, **top)


def _figure(result, figure):
    name = {"loss_probability": "interval", "mttdl_hours": "mttdl_interval"}.get(figure)
    interval = getattr(result, name or f"{figure}_interval")
    return getattr(result, figure), 0.0 if interval is None else (interval[1] - interval[0]) / 2


def assert_agree(first, second, *figures, slack=0.0, widest=0.08):
    """Within twice the joint 95% half-width (four standard errors), which must itself be small."""
    for figure in figures:
        (one, one_error), (other, other_error) = _figure(first, figure), _figure(second, figure)
        error = math.hypot(one_error, other_error)
        assert error < widest * other, f"{figure} is too uncertain to compare"
        assert abs(one - other) <= 2 * error + slack * other, f"{figure}: {one} against {other}"


@contextmanager
def without_mttdl():
    """Both simulators then stop at the mission's end. The long run is most of their cost."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(f"{_SIMULATION}.phases.Phases.begin_long_run", lambda phases: None)
        patch.setattr(f"{_SIMULATION}.plain._wait_for_losses", lambda *_: (None, "precision"))
        yield


def assert_matches_plain(described, precision, *, slack=0.0):
    """The MTTDL is compared less finely, since each plain trial must wait for a loss."""

    def both(wanted):
        methods = ("simulation", "plain")
        return [assess(described, method, precision=wanted, workers=1) for method in methods]

    with without_mttdl():
        found, expected = both(precision)
    assert_agree(found, expected, "loss_probability", slack=slack)
    assert_agree(found, expected, "eafdl", slack=slack, widest=7.5 * precision)
    assert found.causes == pytest.approx(expected.causes, abs=1.6 * precision)
    if not described.local:
        assert_agree(*both(min(3 * precision, 0.07)), "mttdl_hours", widest=0.11)
