import pytest
from checks import close
from hypothesis import given
from hypothesis import strategies as st

from perdure import InputError, units


@pytest.mark.parametrize(
    ("parse", "text", "expected"),
    [
        (units.parse_hours, "1,200,000 h", 1.2e6),
        (units.parse_hours, "1.2M hours", 1.2e6),
        (units.parse_hours, "1.2 million hours", 1.2e6),
        (units.parse_hours, "200Kh", 2e5),
        (units.parse_hours, "1e6h", 1e6),
        (units.parse_hours, "6.5 days", 156),
        (units.parse_hours, "10min", 1 / 6),
        (units.parse_hours, "10 Minutes", 1 / 6),
        (units.parse_hours, "6 Months", 4380),
        (units.parse_hours, "1y", 8760),
        (units.parse_hours, 0, 0),
        (units.parse_bytes, "12 TB", 12e12),
        (units.parse_bytes, "12tb", 12e12),
        (units.parse_bytes, "10.9TiB", 10.9 * 2**40),
        (units.parse_bytes, "4096B", 4096),
        (units.parse_bytes, "8Gb", 1e9),
        (units.parse_bytes_per_hour, "50MB/s", 50e6 * 3600),
        (units.parse_bytes_per_hour, "10Gb/s", 1.25e9 * 3600),
        (units.parse_bytes_per_hour, "10 Gbps", 1.25e9 * 3600),
        (units.parse_bytes_per_hour, "24TB/day", 1e12),
        (units.parse_fraction, "70 %", 0.7),
        (units.parse_per_year, "1.4%", 0.014),
        (units.parse_per_year, 0.014, 0.014),
        (units.parse_per_year, "300%", 3),
    ],
)
def test_quantities_as_people_write_them(parse, text, expected):
    assert parse(text) == close(expected, 1e-15)


@pytest.mark.parametrize(
    ("parse", "text", "cause"),
    [
        (units.parse_hours, 24, "no unit"),
        (units.parse_hours, "10m", "ambiguous"),
        (units.parse_hours, "1,5 h", "ambiguous"),
        (units.parse_hours, "0,500 h", "ambiguous"),
        (units.parse_hours, "1.200.000 h", "ambiguous"),
        (units.parse_hours, "-1h", "negative"),
        (units.parse_hours, "nan h", "number"),
        (units.parse_hours, "1e999h", "out of range"),
        (units.parse_hours, "12TB", "not a time"),
        (units.parse_bytes, "12T", "not a size"),
        (units.parse_bytes_per_hour, "100mb/s", "ambiguous"),
        (units.parse_bytes_per_hour, "100MB", "not a bandwidth"),
        (units.parse_fraction, 70, "did you mean 70%"),
        (units.parse_per_year, 2, "2% or 200%"),
        (units.parse_per_year, 0.4, "0.4% or 40%"),
    ],
)
def test_doubtful_quantities_are_refused(parse, text, cause):
    with pytest.raises(InputError, match=cause):
        parse(text)


@given(st.floats(1e-4, 1e30))
def test_what_is_printed_reads_back(number):
    assert units.parse_hours(units.format_hours(number)) == close(number, 0.006)
    assert units.parse_bytes(units.format_bytes(number)) == close(number, 0.006)
