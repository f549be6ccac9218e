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
        (units.parse_bytes, "16Tb", 16e12),
        (units.parse_bytes, "16T", 16e12),
        (units.parse_bytes, "2Ti", 2 * 2**40),
        (units.parse_bytes, "8Gbit", 1e9),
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
        (units.parse_bytes, "12X", "not a size"),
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


@pytest.mark.parametrize(
    ("interval", "expected"),
    [
        ((1.812, 2.849), "1.81 to 2.85"),
        ((2.75981e-11, 2.76022e-11), "2.7598e-11 to 2.7602e-11"),
        ((0.99981, 1.0), "0.9998 to 1"),
        ((0.0, 3e-4), "0 to 3e-4"),
        ((1 / 3, 1 / 3), "0.333 to 0.333"),
    ],
)
def test_an_interval_has_the_digits_that_it_needs(interval, expected):
    assert units.format_interval(interval) == expected


@given(st.floats(1e-60, 1e5), st.floats(1e-10, 1))
def test_an_interval_with_a_width_is_never_printed_without_one(low, width):
    ends = units.format_interval((low, low * (1 + width))).replace(",", "").split(" to ")
    assert float(ends[0]) < float(ends[1])
    assert float(ends[0]) == close(low, 0.006)


@pytest.mark.parametrize(
    ("parse", "text", "expected"),
    [
        (units.parse_number, "10^-14", 1e-14),
        (units.parse_number, "2.5 x 10^-14", 2.5e-14),
        (units.parse_number, "10\u207b\u00b9\u2074", 1e-14),
        (units.parse_hours, "10^6 h", 1e6),
        (units.parse_price, "$350", 350),
        (units.parse_price, "1,200 EUR", 1200),
        (units.parse_nines, "99.999999999%", 11),
        (units.parse_nines, "99.9999999999999999999", 21),
        (units.parse_nines, "11 nines", 11),
    ],
)
def test_numbers_in_people_s_words(parse, text, expected):
    assert parse(text) == pytest.approx(expected, rel=1e-12, abs=0)
