"""Chains written out afresh and solved in high precision, as references."""

import mpmath as mp

DIGITS = 220


def group_generator(width, parity, failure_rate, repair_rate, policy, read_loss=0):
    """States 0 to parity are drives down; then loss to drive failures, and to a read error."""
    generator = mp.zeros(parity + 3)
    for down in range(parity + 1):
        fails = (width - down) * mp.mpf(failure_rate)
        misread = mp.mpf(read_loss) if down == parity - 1 else 0
        generator[down, down + 1] = fails * (1 - misread)
        generator[down, parity + 2] += fails * misread
        if down:
            target, speed = {
                "parallel": (down - 1, down),
                "serial": (down - 1, 1),
                "batch": (0, 1),
                "batch-progressive": (0, down),
            }[policy]
            generator[down, target] = speed * mp.mpf(repair_rate)
        generator[down, down] = -mp.fsum(generator[down, :])
    return generator


def mean_time(generator, working, start=0):
    return mp.lu_solve(-generator[:working, :working], mp.ones(working, 1))[start]


def distribution(generator, hours, start=0):
    return mp.expm(generator * hours)[start, :]


def loss_probability(generator, working, hours, start=0):
    """By inverting the Laplace transform, which needs only linear solves."""
    block = generator[:working, :working]
    exits = -block * mp.ones(working, 1)

    def transform(s):
        return mp.lu_solve(s * mp.eye(working) - block, exits)[start] / s

    return mp.invertlaplace(transform, hours, method="talbot", degree=36)
