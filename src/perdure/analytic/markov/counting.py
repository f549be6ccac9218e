"""Chains whose state is the number of drives down, for like drives.

`parallel` repair is the chain of Pâris, Schwarz and Long, "Evaluating the Reliability of Storage
Systems". `batch` and `batch-progressive` are Arslan's homogeneous and progressive repair. Read
errors strike on entering the state with no redundancy left, as in Arslan's section 3.4.1 and in
Rao, Hafner and Golding, "Reliability for Networked Storage Nodes", section 4. A code that
is not MDS has the generalised chain of Arslan's 3.24 to 3.26, in which any failure may be fatal.
"""

from perdure.analytic.markov.group_chain import GroupChain, Outcome, Term, as_number
from perdure.analytic.markov.shocks import own_share, shock_moves
from perdure.codes.averages import fatal_chances
from perdure.model import Group, Model, RepairPolicy
from perdure.model.damage import fatal_amount, read_risk, sector_risk, start_risk


def counting_outcomes(model: Model, group: Group) -> list[Outcome]:
    """What follows when a failure leaves each number down."""
    code, risk = group.code, read_risk(group, critical_only=True)
    chances = fatal_chances(code)
    stripes = unrebuilt_share(model, group, code.distance - 1)
    lost = stripes * fatal_amount(model, group, code.distance)
    return [
        Outcome(
            down % (len(chances) - 1),
            sector_risk(risk.hazard[down], risk.amount[down], group.swing),
            fatal,
            fatal * lost,
            fatal * stripes,
        )
        for down, fatal in enumerate(chances)
    ]


def counting_chain(
    model: Model, group: Group, failure_rate: float, term: Term = as_number
) -> GroupChain:
    """The chain of a group whose drives all fail at `failure_rate`."""
    code, outcomes = group.code, counting_outcomes(model, group)
    size = len(outcomes) - 1
    start = Outcome(min(len(group.failed), size - 1), start_risk(group, 1))
    chain = GroupChain(size, start, labels=[f"{down} down" for down in range(size)])
    failure_rate = term("lam", failure_rate)
    repair_rate = term("mu", 1 / group.drives[0].mean_repair)
    own_rate = own_share(group, term) * failure_rate

    def jumps(down: int) -> list[tuple[int, Outcome]]:
        return [(code.width - down, outcomes[down + 1])] if group.shocks else []

    for down in range(size):
        chain.failures.append((down, (code.width - down) * own_rate, outcomes[down + 1]))
        for rate, outcome in shock_moves(model, group, group.shocks, down, down, jumps):
            chain.failures.append((down, term("gamma", rate) * failure_rate, outcome))
        if down:
            speed = down if group.policy is RepairPolicy.PARALLEL else group.speed(down)
            target = 0 if group.policy.is_batch else down - 1
            chain.repairs.append((down, speed * repair_rate, target))
    return chain.with_threshold(range(size), group.threshold) if group.threshold > 1 else chain


def unrebuilt_share(model: Model, group: Group, under_repair: int) -> float:
    """The mean share of stripes that no rebuild has reached when the fatal failure comes.

    While failures are rare, each of the earlier ones is equally likely to be anywhere in its
    repair, whatever the law of the repair time. Those that waited for a threshold start as one.
    """
    if model.loss_extent != "symbols" or group.policy.is_batch:
        return 1.0
    under_repair = max(under_repair - group.threshold + 1, 0)
    waiting = sum(drive.delay.mean / drive.mean_repair for drive in group.drives)
    waiting /= len(group.drives)
    return sum(waiting**power for power in range(under_repair + 1)) / (under_repair + 1)
