"""Drawing when each drive or domain goes down and comes back, for the plain simulation."""

import numpy as np

from perdure.analyses.availability.sources import Source
from perdure.laws import Floats, Law
from perdure.model import Group, RepairPolicy

Stream = np.random.Generator


def draw_intervals(
    source: Source, queue: Group | None, start: float, span: float, stream: Stream
) -> Floats:
    """Rows for the block, and the start and end of each interval down, in hours from `start`."""
    if source.takes:
        return _bursts(source, span, stream)
    if queue and not source.outage:
        return _queued(queue, span, stream)
    return _independent(source, start, span, stream)


def _queued(group: Group, span: float, stream: Stream) -> Floats:
    drive, width = group.drives[0], group.code.width
    intervals: list[list[float]] = []
    down: list[list[float]] = []
    now = -5 * width * float(drive.delay.time_at(8.0) + drive.rebuild.time_at(8.0))
    while (now := now + stream.exponential(drive.life.mean / width)) < span:
        down, slot = (
            [interval for interval in down if interval[2] > now],
            int(stream.integers(width)),
        )
        if any(interval[0] == slot for interval in down) or stream.random() < drive.announced:
            continue
        repair = sum(_draw(stream, law, (1, 1)).item() for law in (drive.delay, drive.rebuild))
        if group.policy is RepairPolicy.SERIAL:
            end = (down[-1][2] if down else now) + repair
        else:
            end = now + repair / group.speed(len(down) + 1)
            for interval in down:
                interval[2] = end
        down.append([slot, now, end])
        intervals.append(down[-1])
    found = np.array(intervals).reshape(-1, 3).T
    return np.vstack([found[:1], np.clip(found[1:], 0, span)])


def _independent(source: Source, start: float, span: float, stream: Stream) -> Floats:
    found = [np.zeros((3, 0))]
    for number, kind in enumerate((None,) if source.outage else source.kinds):
        blocks = np.flatnonzero((source.kind_of == number) | (kind is None))
        age, now = 0.0, np.zeros(len(blocks))
        # Begin early enough that the start is forgotten, unless the drives' ages matter.
        if source.outage:
            now -= 5 * float(source.outage.lasts.time_at(8.0))
        elif kind and kind.life.memoryless:
            now -= 5 * (kind.delay.time_at(8.0) + kind.rebuild.time_at(8.0) * source.scale[blocks])
        elif kind:
            age, now = kind.age, now - start
        while len(blocks):
            turns = 1 if age else 16
            shape = (len(blocks), turns)
            if kind:
                lived = kind.life.cumulative_hazard(age) + stream.exponential(size=shape)
                up, age = kind.life.time_at(lived) - age, 0.0
                down = _draw(stream, kind.rebuild, shape) * source.scale[blocks, None]
                down += _draw(stream, kind.delay, shape)
                down *= stream.random(shape) >= kind.announced
            elif source.outage:
                up = stream.exponential(source.outage.every, shape)
                down = _draw(stream, source.outage.lasts, shape)
            back = now[:, None] + np.cumsum(up + down, axis=1)
            ends = np.clip([back - down, back], 0, span).reshape(2, -1)
            found.append(np.vstack([np.repeat(blocks, turns), ends])[:, ends[0] < ends[1]])
            goes_on = back[:, -1] < span
            blocks, now = blocks[goes_on], back[goes_on, -1]
    return np.hstack(found)


def _bursts(source: Source, span: float, stream: Stream) -> Floats:
    (kind,), found = source.kinds, [np.zeros((3, 0))]
    now = -5 * float(kind.delay.time_at(8.0) + kind.rebuild.time_at(8.0) * source.scale[0])
    while (now := now + stream.exponential(kind.life.mean)) < span:
        delay, rebuild = (_draw(stream, law, (1, 1)).item() for law in (kind.delay, kind.rebuild))
        ends = np.clip([now, now + delay + rebuild * source.scale[0]], 0, span)
        blocks = stream.choice(len(source.kind_of), source.takes, replace=False)
        found.append(np.array([(block, *ends) for block in blocks]).T)
    return np.hstack(found)


def _draw(stream: Stream, law: Law, shape: tuple[int, int]) -> Floats:
    return law.time_at(stream.exponential(size=shape))
