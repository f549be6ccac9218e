"""Chains whose state is the number of drives down, for like drives.

`parallel` repair is the chain of Pâris, Schwarz and Long, "Evaluating the Reliability of Storage
Systems". `batch` and `batch-progressive` are Arslan's homogeneous and progressive repair. Read
errors strike on entering the state with no redundancy left, as in Arslan's section 3.4.1 and in
Rao, Hafner and Golding, "Reliability for Networked Storage Nodes", section 4.
"""

from perdure.codes import Mds
from perdure.methods.damage import fatal_amount, read_risk
from perdure.methods.markov.group_chain import GroupChain, Outcome
from perdure.system import Group, Model


def counting_chain(model: Model, group: Group, code: Mds, failure_rate: float) -> GroupChain:
    """The chain of a group whose drives all fail at `failure_rate`."""
    risk = read_risk(group, code, critical_only=True)
    outcomes = [
        Outcome(down, read_hazard=risk.hazard[down], amount=risk.amount[down])
        for down in range(code.parity + 1)
    ]
    amount = fatal_amount(model, group, code) * unrebuilt_share(model, group, code.parity)
    outcomes.append(Outcome(0, fatal=1.0, amount=amount))
    chain = GroupChain(code.parity + 1, start=outcomes[len(group.failed)])
    repair_rate = 1 / group.drives[0].mean_repair
    for down in range(code.parity + 1):
        chain.failures.append((down, (code.width - down) * failure_rate, outcomes[down + 1]))
        if down:
            speed = down if group.policy in ("parallel", "batch-progressive") else 1
            target = 0 if group.policy.startswith("batch") else down - 1
            chain.repairs.append((down, speed * repair_rate, target))
    return chain


def unrebuilt_share(model: Model, group: Group, under_repair: int) -> float:
    """The mean share of stripes that no rebuild has reached when the fatal failure comes.

    While failures are rare, each of the earlier ones is equally likely to be anywhere in its
    repair, whatever the law of the repair time.
    """
    if model.loss_extent != "symbols" or group.policy.startswith("batch"):
        return 1.0
    waiting = sum(drive.delay.mean / drive.mean_repair for drive in group.drives)
    waiting /= len(group.drives)
    return sum(waiting**power for power in range(under_repair + 1)) / (under_repair + 1)
