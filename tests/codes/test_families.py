"""Every family against a decoder written here from its definition, on every set of erasures."""

import math
import random
from functools import cache, reduce
from itertools import combinations, product
from operator import xor

import numpy as np
import pytest
from checks import close, system
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from perdure import InputError, profile_code
from perdure.build import resolve
from perdure.codes import parse_code
from perdure.simulation.common.compiling.interpreting import interpreted
from perdure.simulation.common.decoders import pack_decoder
from perdure.simulation.common.kernels.decoding import is_fatal

PRIME = 2**61 - 1


def gf_times(a, b, polynomial):
    total = reduce(xor, (a << bit for bit in range(8) if b >> bit & 1), 0)
    for bit in range(14, 7, -1):
        total ^= polynomial << bit - 8 if total >> bit & 1 else 0
    return total


def rank(vectors, combine):
    """`combine(a, x, b, y)` is a x - b y."""
    vectors, found = list(vectors), 0
    while vectors:
        pivot = vectors.pop()
        if any(pivot):
            lead = next(place for place, entry in enumerate(pivot) if entry)
            found += 1
            vectors = [
                [combine(pivot[lead], x, other[lead], y) for x, y in zip(other, pivot, strict=True)]
                for other in vectors
            ]
    return found


def spans(columns, combine):
    """From a generator's columns: whether the symbols `read` determine those `wanted`."""

    def determines(read, wanted):
        known = [columns[symbol] for symbol in read]
        return rank(known, combine) == rank(known + [columns[s] for s in wanted], combine)

    return determines


def over_gf256(columns, polynomial=0x11D):
    times = cache(lambda a, b: gf_times(a, b, polynomial))
    return spans(columns, lambda a, x, b, y: times(a, x) ^ times(b, y))


def covering(data, bitmaps, coefficient):
    rows = [1 << symbol for symbol in range(data)] + list(bitmaps)
    return [[coefficient() * (row >> bit & 1) for bit in range(data)] for row in rows]


def generic(data, bitmaps):
    """Random coefficients in a huge field are maximally recoverable."""
    stream = random.Random(1)
    columns = covering(data, bitmaps, lambda: stream.randrange(1, PRIME))
    return spans(columns, lambda a, x, b, y: (a * x - b * y) % PRIME)


def peeling(lines):
    def determines(read, wanted):
        known = set(read)
        for _ in lines:
            for members, needed in lines:
                known |= members if len(known & members) >= needed else set()
        return known >= set(wanted)

    return determines


def local_groups(data, count):
    return [part.tolist() for part in np.array_split(np.arange(data), count)]


@st.composite
def flat(draw, family):
    data = draw(st.integers(1, 5))
    bitmaps = draw(st.lists(st.integers(1, 2**data - 1), min_size=1, max_size=4))
    name = f"{family}:{data}:{','.join(map(str, bitmaps))}"
    if family == "xor":
        return name, over_gf256(covering(data, bitmaps, lambda: 1))
    return name, generic(data, bitmaps)


@st.composite
def matrices(draw):
    data, parity = draw(st.integers(1, 4)), draw(st.integers(1, 3))
    entry, polynomial = (
        st.sampled_from([0, 1, 2, 3, 142, 255]),
        draw(st.sampled_from([0x11D, 0x11B])),
    )
    column = st.lists(entry, min_size=data, max_size=data).filter(any)
    columns = draw(st.lists(column, min_size=data + parity, max_size=data + parity))
    name = "/".join(",".join(map(str, row)) for row in zip(*columns, strict=True))
    name = f"gf256:{polynomial:#x}:{name}"
    units = [[int(row == place) for row in range(data)] for place in range(data)]
    width = data + parity
    assume(over_gf256(columns + units, polynomial)(range(width), range(width, width + data)))
    return name, over_gf256(columns, polynomial)


@st.composite
def local_codes(draw):
    data = draw(st.integers(2, 5))
    count, local, shared = draw(st.tuples(st.integers(1, 2), st.integers(1, 2), st.integers(0, 2)))
    parts = [sum(1 << s for s in part) for part in local_groups(data, count) for _ in range(local)]
    name = f"lrc:{data},{count},{shared}" if local == 1 else f"gpc:{data},{count},{local},{shared}"
    return name, generic(data, parts + [2**data - 1] * shared)


@st.composite
def basic_pyramids(draw):
    data, local, shared = draw(st.tuples(st.integers(2, 4), st.integers(1, 2), st.integers(0, 2)))
    parts = [range(data, data + local), range(data + local, data + 2 * local)]
    lines = [({*a, *b}, len(a)) for a, b in zip(local_groups(data, 2), parts, strict=True)]
    width = data + 2 * local + shared

    def determines(read, wanted):
        known = {s for s in range(width) if peeling(lines)(read, [s])}
        whole = sum(set(pair) <= known for pair in zip(*parts, strict=True))
        return known >= set(wanted) or len(known - {*parts[0], *parts[1]}) + whole >= data

    return f"pyramid:{data},2,{local},{shared}", determines


@st.composite
def grids(draw):
    sizes = product(range(1, 4), range(3), range(1, 4), range(3))
    k1, m1, k2, m2 = draw(
        st.sampled_from([s for s in sizes if (s[0] + s[1]) * (s[2] + s[3]) <= 12])
    )
    grid = np.arange((k1 + m1) * (k2 + m2)).reshape(k2 + m2, -1)
    rows = [(set(line), k1) for line in grid.tolist()]
    if not m2 and draw(st.booleans()):
        return f"arrays:{k2}x{k1}+{m1}", peeling(rows)
    columns = [(set(line), k2) for line in grid.T.tolist()]
    return f"product:{k1}+{m1}x{k2}+{m2}", peeling(rows + columns)


@pytest.mark.parametrize(
    "family",
    [flat("xor"), flat("gpc"), matrices(), local_codes(), basic_pyramids(), grids()],
    ids=["xor", "gpc", "gf256", "lrc", "pyramid", "product"],
)
@settings(max_examples=25)
@given(draws=st.data())
def test_against_brute_force(family, draws):
    name, determines = draws.draw(family)
    code, profile = parse_code(name), profile_code(name)
    symbols = frozenset(range(code.width))
    sets = [frozenset(s) for n in range(code.width + 1) for s in combinations(symbols, n)]
    fatal = {erased for erased in sets if not determines(symbols - erased, erased)}
    fatal |= {symbols}
    minimal = [s for s in fatal if not any(s - {symbol} in fatal for symbol in s)]
    decoder = pack_decoder(resolve(system(name)).groups[0])
    for erased in sets:
        assert code.is_fatal(erased) == (erased in fatal)
        assert interpreted(is_fatal, decoder, np.array([*erased, 0]), len(erased)) == (
            erased in fatal
        )
    assert sorted(map(list, profile.minimal_erasures)) == sorted(map(sorted, minimal))
    assert profile.distance == min(map(len, minimal))
    for size in range(1, code.parity + 1):
        lost = sum(len(erased) == size for erased in fatal)
        assert profile.survivable[size] == math.comb(code.width, size) - lost
        assert profile.ftv[size - 1] == close(lost / math.comb(code.width, size), 1e-12)
        assert profile.mev[size - 1] == sum(len(erased) == size for erased in minimal)

    erased = draws.draw(st.sampled_from([s for s in sets if s not in fatal]))
    assert code.margin(erased) == min(len(s - erased) for s in minimal) - 1
    assert determines(code.repair_reads(erased), erased)
    assert not code.repair_reads(erased) & erased
    for symbol in erased:
        reads = code.reads(symbol, erased)
        assert determines(reads, [symbol])
        if name.startswith(("xor", "gf256")):
            fewer = combinations(symbols - erased, len(reads) - 1)
            assert not any(determines(others, [symbol]) for others in fewer)


@given(st.integers(1, 4), st.integers(1, 2), st.integers(1, 3))
def test_the_read_overhead_of_arrays_is_arslans_sum(data, parity, count):
    code = parse_code(f"arrays:{count}x{data}+{parity}" if count > 1 else f"{data}+{parity}")
    for size in range(min(code.parity, 3) + 1):
        survived = [s for s in combinations(range(code.width), size) if not code.is_fatal(s)]
        lost = sum(symbol in code.data_symbols for erased in survived for symbol in erased)
        expected = 1 + lost * (data - 1) / code.data / len(survived)
        assert code.read_overhead(size) == close(expected, 1e-12)


@pytest.mark.parametrize(
    ("code", "size", "count"), [("lrc:6,2,2", 4, 180), ("lrc:12,2,2", 4, 1568)]
)
def test_azure_counts(code, size, count):
    assert profile_code(code).survivable[size] == count


def test_what_cannot_be_enumerated_is_sampled():
    # Forty mirrored pairs, written so that no closed form applies.
    sampled = profile_code("xor:40:" + ",".join(str(1 << symbol) for symbol in range(40)))
    exact = profile_code("raid10:80")
    assert sampled.minimal_erasures is None
    assert sampled.survivable[10] is None
    low, high = sampled.ftv_intervals[9]
    assert 0.9 * exact.ftv[9] < low < exact.ftv[9] < high < 1.1 * exact.ftv[9]


@pytest.mark.parametrize(
    ("code", "complaint"),
    [
        ("xor:5:7,11,32", "from 1 to 31"),
        ("xor:5:0", "out of range"),
        ("xor:5:7,x", "not a whole number"),
        ("xor:110/110", "all zeros"),
        ("xor:111/111", "rank 1"),
        ("xor:10/01/11", "transpose"),
        ("xor:101/01", "row 1 has 2 entries"),
        ("gf256:1,0,256/0,1,1", "0 to 255"),
        ("gf256:0x100:1,0,1/0,1,1", "does not make GF"),
        ("lrc:4,5,1", "from 1 to 4 local groups"),
        ("lrc:12,2", "like lrc:12,2,2"),
        ("raid10:7", "even number"),
        ("raid60:2x2", "no drive is left"),
        ("product:99+1x99+1", "past the limit"),
        ("table:4+2:1,0.5", "give 3"),
        ("table:4+2:1,0.5,0.6", "never rise"),
    ],
)
def test_bad_codes_are_explained(code, complaint):
    with pytest.raises(InputError, match=complaint):
        parse_code(code)
