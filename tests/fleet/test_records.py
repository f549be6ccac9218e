"""Each kind of record, as people save it, against counts made by hand or by brute force."""

import contextlib
import gzip
import io
import json
import random
import re
import tomllib
import zipfile
from collections import Counter
from datetime import date, timedelta

import openpyxl
import polars as pl
import pytest
from checks import close

from perdure import InputError, fit
from perdure.fleet import streams
from perdure.render.as_json import dumps
from perdure.render.fleet_spec import spec_text

MUTATIONS = 120
DAILY_HEADER = "date,serial_number,model,capacity_bytes,failure,smart_9_raw,smart_12_raw\n"
DRIVES = """\
serial,model,installed,failed,removed
a,HD 1,2020-01-01,2020-01-10,2020-01-25
b,HD 1,2020-01-01,,2020-02-01
c,HD 1,2020-03-02,,
d,HD 2,2020-03-04,,2020-03-31
"""
STATUSES = "model,installed,failed,status\n"
TOTALS = "model,drive_days,failures,afr\nHD 1,1234567,1030,30.45\nHD 2,15858,0,0\n"


def daily_rows(seed=1, drives=60, days=20):
    """(day, serial, model, failed, age in days), with late arrivals and missing days."""
    generator, rows = random.Random(seed), []
    for drive in range(drives):
        first, age = generator.randrange(days // 2), generator.randrange(2000)
        for day in range(first, days):
            failed = generator.random() < 0.03
            if failed or generator.random() < 0.9:
                when = date(2021, 3, 1) + timedelta(day)
                rows.append((when, f"S{drive}", f"HD {drive % 2}", int(failed), age + day))
            if failed:
                break
    return sorted(rows)


def daily_text(rows):
    lines = (f"{day},{sn},{model},-1,{fate},{24 * age},7\n" for day, sn, model, fate, age in rows)
    return DAILY_HEADER + "".join(lines)


DAILY = daily_text(daily_rows(drives=12))
KINDS = pytest.mark.parametrize("text", [DAILY, DRIVES, TOTALS], ids=["daily", "drives", "totals"])


@pytest.fixture
def fit_of(tmp_path):
    def fit_data(data, name="records.csv", **options):
        (tmp_path / name).write_bytes(data.encode() if isinstance(data, str) else data)
        return fit(tmp_path / name, **options)

    return fit_data


def counts(fleet):
    return {each.model: (each.drive_days, each.failures) for each in fleet.models}


def zipped(**members):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in members.items():
            archive.writestr(zipfile.ZipInfo(name), text, zipfile.ZIP_DEFLATED)
    return data.getvalue()


def as_parquet(text):
    data = io.BytesIO()
    pl.read_csv(text.encode(), try_parse_dates=True).write_parquet(data)
    return data.getvalue()


def as_workbook(text):
    frame, book, data = (
        pl.read_csv(text.encode(), try_parse_dates=True),
        openpyxl.Workbook(),
        io.BytesIO(),
    )
    book.active.append(["Read me"])
    sheet = book.create_sheet("Drives")
    for row in (["Our drives"], [], frame.columns, *frame.rows()):
        sheet.append(row)
    book.save(data)
    return data.getvalue()


def redated(text, spelling):
    return re.sub(r"\d{4}-\d\d-\d\d", lambda day: f"{date.fromisoformat(day[0]):{spelling}}", text)


@pytest.mark.parametrize("chunk_bytes", [streams.CHUNK_BYTES, 3000])
def test_daily_rows_in_any_order_match_brute_force(fit_of, monkeypatch, chunk_bytes):
    monkeypatch.setattr(streams, "CHUNK_BYTES", chunk_bytes)
    rows = daily_rows(drives=400, days=8)
    shuffled = rows + rows[::7]
    random.Random(2).shuffle(shuffled)
    fleet = fit_of(daily_text(shuffled))
    assert fleet.skipped_rows == len(rows[::7])
    assert len(fleet.models) == 2
    for model in fleet.models:
        own = [(failed, age) for _, _, name, failed, age in rows if name == model.model]
        assert (model.drive_days, model.failures) == (len(own), sum(failed for failed, _ in own))
        life = model._life_table
        assert +Counter(dict(enumerate(life.at_risk))) == Counter(age for _, age in own)
        assert +Counter(dict(enumerate(life.failures))) == Counter(age for fate, age in own if fate)


def test_a_folder_whose_columns_and_dates_change(fit_of, tmp_path):
    folder = tmp_path / "stats"
    (folder / "2021").mkdir(parents=True)
    early, middle, late = (
        daily_text(row for row in daily_rows() if row[0].day in days)
        for days in (range(4), [4], range(5, 32))
    )
    wider = "".join(f"x,{line}\n" for line in late.splitlines())
    archive = zipped(**{"q1/late.csv": wider, "__MACOSX/q1/._late.csv": "\0"})
    (folder / "late.zip").write_bytes(archive)
    (folder / "early.parquet").write_bytes(as_parquet(early))
    (folder / "2021/2021-03-04.csv").write_text(redated(middle, "%m/%d/%y"))
    (folder / "licence.pdf").write_text("")
    fleet = fit(folder, folder / "late.zip")
    assert fleet.models == fit_of(daily_text(daily_rows())).models
    assert all(word in " ".join(fleet.notes) for word in ("licence.pdf", "twice"))


@pytest.mark.parametrize(
    ("hours", "age"),
    [
        (lambda day: 2400 + 24 * day if day > 3 else "", 100),
        (lambda day: 2400 + 24 * day if day else 2**40, 100),
        (lambda day: 2400 + 24 * day if day < 19 else 0, 100),
        (lambda day: (65400 + 24 * day) % 65536, 2725),
        (lambda day: f'"{2400 + 24 * day:,}"', 100),
        (lambda day: 0, None),
        (lambda day: 60 * 24 * day, None),
    ],
    ids=["missing", "absurd", "dying", "wrapping", "grouped", "stuck", "minutes"],
)
def test_power_on_hours_are_believed_only_if_they_keep_time(fit_of, hours, age):
    rows = (f"2021-03-{day + 1:02},S,HD,1,{int(day == 19)},{hours(day)},\n" for day in range(20))
    (model,) = fit_of(DAILY_HEADER + "".join(rows)).models
    assert (model.drive_days, model.failures) == (20, 1)
    if age is None:
        assert (model.hazard, "ages are unknown" in model.notes[0]) == ((), True)
    else:
        assert model._life_table.failures[age + 19] == 1


@pytest.mark.parametrize(("last_seen", "days"), [("2020-04-10", 101), ("2020-12-31", 100)])
def test_only_a_few_days_after_a_failure_count(fit_of, last_seen, days):
    text = f"model,min_date,max_date,first_fail\nHD,2020-01-01,{last_seen},2020-04-09\n"
    (model,) = fit_of(text).models
    assert (model.drive_days, model.failures, model.hazard) == (days, 1, ())
    assert "after its failure" in model.notes[0]


def test_a_drive_fails_once(fit_of):
    rows = [(date(2021, 3, day), "S", "HD", int(day >= 5), day) for day in range(1, 9)]
    fleet = fit_of(daily_text(rows))
    assert counts(fleet) == {"HD": (5, 1)}
    assert "already failed: 3" in fleet.notes[0]


def test_one_row_a_drive(fit_of):
    assert counts(fit_of(DRIVES)) == {"HD 1": (10 + 32 + 30, 1), "HD 2": (28, 0)}
    assert counts(fit_of(DRIVES, until="2020-04-30"))["HD 1"] == (10 + 32 + 60, 1)
    assert counts(fit_of(DRIVES, until=date(2020, 1, 5))) == {"HD 1": (10, 0)}
    assert counts(fit_of(DRIVES + "C,hd 1,2020-03-02,2020-03-03,\n"))["HD 1"] == (10 + 32 + 2, 2)


@pytest.mark.parametrize(
    ("rows", "ages", "failed_at"),
    [
        (["01,,,", "01,,,10"], [*range(10)], []),
        (["01,,10,", "01,05,,"], [*range(10)], [9]),
        ([",03,,10", "01,05,,12"], [*range(2, 12)], []),
        (["01,,,10", "10,,,"], [*range(31)], []),
        (["01,,,10", "21,,25,"], [*range(10), *range(20, 25)], [24]),
        (["01,,10,", "01,21,25,"], [*range(10)], [9]),
        (["01,,10,", "10,,14,"], [*range(10), *range(5)], [4, 9]),
    ],
    ids=["removed", "failed", "dated later", "moved", "shelved", "fails once", "replaced"],
)
def test_rows_with_one_serial_number(fit_of, rows, ages, failed_at):
    lines = ("S,HD," + re.sub(r"\d\d", r"2020-01-\g<0>", row) + "\n" for row in rows)
    text = "serial,model,installed,first_seen,failed,removed\n" + "".join(lines)
    (model,) = fit_of(text, until="2020-01-31").models
    assert (model.drive_days, model.failures) == (len(ages), len(failed_at))
    assert +Counter(dict(enumerate(model._life_table.at_risk))) == Counter(ages)
    assert model._life_table.failures.nonzero()[0].tolist() == failed_at


def test_the_records_last_until_a_failed_drive_is_removed(fit_of):
    assert counts(fit_of(DRIVES.replace("2020-01-25", "2020-04-30")))["HD 1"] == (10 + 32 + 60, 1)


def test_like_rows_of_single_drives_are_no_copies(fit_of):
    text = "model,drive_days,failed\n" + "HD,365,0\n" * 98 + "HD,100,1\n" * 2
    assert counts(fit_of(text)) == {"HD": (98 * 365 + 200, 2)}


@pytest.mark.parametrize(
    ("text", "note"),
    [
        (STATUSES + "HD,2020-01-01,,faulty\n", r"unknown status.*: 1 \(.*row 2"),
        (daily_text(row for row in daily_rows() if row[0].weekday() == 0), "far too high"),
    ],
    ids=["status", "weekly"],
)
def test_doubts_are_noted(fit_of, text, note):
    assert re.search(note, " ".join(fit_of(text).notes))


def test_options_that_cannot_be_true_are_refused(fit_of):
    with pytest.raises(InputError, match=r"until: '2075-01-01' is in the future"):
        fit_of(DRIVES, until="2075-01-01")
    with pytest.raises(InputError, match=r"'13/03/2021' is not a date in the order mdy"):
        fit_of(redated(DAILY, "%d/%m/%Y"), dates="mdy")


def test_power_on_hours_give_the_age_of_a_drive_first_seen_old(fit_of):
    text = "model,first_seen,failed,power_on_hours\nHD,2020-01-01,2020-01-10,2400\n"
    assert fit_of(text).models[0]._life_table.at_risk.nonzero()[0].tolist() == [*range(90, 100)]


def test_totals_as_json(run, tmp_path):
    (tmp_path / "totals.csv").write_text(TOTALS + "hd 2,142,0,0\nTotal,1250567,1030,30\n")
    answer = json.loads(run("fit", tmp_path / "totals.csv", "--json")[1])
    first, second = answer["models"]
    assert first["afr"] == close(0.3045, 1e-4)
    assert (second["drive_days"], second["weibull"], answer["skipped_rows"]) == (16000, None, 1)
    assert second["afr_interval"] == close([0, 3.68888 * 365 / 16000], 1e-5)


@pytest.mark.parametrize(
    "rows",
    [
        "HD 1;1.234.567;1.030;30,45\nHD 2;15.858;0;0\n",
        "HD 1;1,234,567;1,030;30.45%\nHD 2;15,858;0;0\n",
        "HD 1;1\xa0234\xa0567,0;1 030;\nHD 2;15'858;0,00;\n",
    ],
)
def test_numbers_in_any_locale(fit_of, rows):
    assert fit_of("Model;Drive Days;Drive Failures;AFR\n" + rows).models == fit_of(TOTALS).models


SAVINGS = {
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "bare utf16": lambda text: text.encode("utf-16-be"),
    "old mac": lambda text: text.replace("\n", "\r"),
    "semicolons": lambda text: text.replace(",", ";").replace(".", ","),
    "tabs": lambda text: text.replace(",", "\t"),
    "spaces": lambda text: text.replace(",", " , "),
    "capitals": str.upper,
    "quoted": lambda text: re.sub(r"[^,\n]+", r'"\g<0>"', text),
    "title": lambda text: 'Our "drives, 2021\n\n' + text,
    "empty rows": lambda text: text.replace("\n", "\n\n,,,\n", 2),
    "twice": lambda text: text + text,
    "no ending": str.rstrip,
    "day first": lambda text: redated(text, "%d.%m.%Y"),
    "month first": lambda text: redated(text, "%m/%d/%y 12:00 AM"),
    "month names": lambda text: redated(text, "%d-%b-%Y"),
    "times": lambda text: redated(text, "%Y-%m-%dT00:00:00Z"),
    "gzip": lambda text: gzip.compress(text.encode(), mtime=0),
    "zip": lambda text: zipped(**{"a.csv.gz": gzip.compress(text.encode(), mtime=0)}),
    "parquet": as_parquet,
    "xlsx": as_workbook,
}


@KINDS
def test_every_way_of_saving_gives_the_same_fit(fit_of, text):
    clean = fit_of(text).models
    for name, save in SAVINGS.items():
        assert fit_of(save(text)).models == clean, name


@pytest.mark.parametrize(
    "text",
    [
        "model,installed,failed\nHD,03/04/2021,04/04/2021\n",
        DAILY_HEADER + "03/04/2021,S,HD,1,0,,\n04/04/2021,S,HD,1,1,,\n",
    ],
)
def test_an_ambiguous_date_needs_an_order(fit_of, text):
    with pytest.raises(InputError, match=r"'03/04/2021' is ambiguous.*--dates"):
        fit_of(text)
    assert counts(fit_of(text, dates="dmy")) == {"HD": (2, 1)}


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (DAILY[:-12], "cut short"),
        (DRIVES[:-20], "cut short"),
        (DRIVES[:-4], "row 5: '2020-03' is not a date"),
        (gzip.compress(DAILY.encode())[:-30], "cut short"),
        (as_parquet(DAILY)[:-30], "cut short"),
        (as_workbook(TOTALS)[:-30], "cut short"),
        (DAILY.replace(",7\n", ',"7\n', 2), "quotation mark"),
        (DRIVES.replace("b,", '"b,'), "quotation mark"),
        (DAILY + "soon,S1,HD 1,1,1,,\n", "records a failure"),
        (DAILY_HEADER + "2021-01-01,a,HD,1,1,,\n2021-01-02,b,HD,1,0,,\n", "not daily rows"),
        (DAILY_HEADER + "2021-01-01,a,HD,1,1,,\n2021-01-01,b,HD,1,1,,\n", "not daily rows"),
        (DRIVES + "e,HD 1,,2020-01-01,\n", "row 6: records a failure"),
        (DRIVES + "\ne,HD 1,2020-02-01,2020-01-01,\n", "row 7: ends before .* 2020-02-01"),
        (DRIVES + "e,HD 1,2020-01-01,2020-03-01,2020-02-01\n", "row 6: fails after .* 2020-02-01"),
        (STATUSES + "HD,2020-01-01,yes,\n", "row 2: .* no date of failure"),
        (STATUSES + "HD,2020-01-01,,Retired\n", "row 2: is marked as retired but has no date"),
        (STATUSES + "HD,2020-01-01,no,failed\n", "row 2: is marked both"),
        ("model,installed,status\nHD,2020-01-01,ill\n", "row 2: the status 'ill' is unknown"),
        (DRIVES + "e,HD 1,13/01/2020,01/14/2020,\n", "has the day first"),
        (redated(DRIVES, "%y-%m-%d"), "year may come first"),
        (DRIVES + "e,HD 1,2020-02-01,,2079-01-01\n", "in the future"),
        ("model;drive_days;failures\nHD;15.858;1\n", "ambiguous"),
        ("model,drive_days,failures\nHD,15,858,1\n", "more cells"),
        ("model,drive_days,failures\nHD,15858,\n", "not a number"),
        ("model,drive_days,failures\nHD,3,1500\n", "cannot be the failures"),
        ("model,afr\nHD,1%\n", "it needs the columns"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 25 else "",
)
def test_refusals_name_the_file_and_the_cause(fit_of, data, cause):
    with pytest.raises(InputError, match=rf"records\.csv.*{cause}"):
        fit_of(data)


def test_a_name_is_the_same_in_any_encoding(fit_of):
    rows = ("Zo\xeb,1,0\n".encode(), "Zoe\u0308,2,0\n".encode(), "Zo\xeb,4,1\n".encode("cp1252"))
    assert counts(fit_of(b"model,drive_days,failures\n" + b"".join(rows))) == {"Zo\xeb": (7, 1)}


def test_skipped_rows_are_counted(fit_of):
    fleet = fit_of(DAILY + "\n2021-03-01,,HD 1,1,0,,\nsoon,S1,HD 9,1,0,,\n")
    assert (fleet.models, fleet.skipped_rows) == (fit_of(DAILY).models, 3)


def test_a_model_is_not_counted_from_two_kinds_of_record(tmp_path):
    (tmp_path / "a.csv").write_text(DRIVES)
    (tmp_path / "b.csv").write_text(TOTALS)
    with pytest.raises(InputError, match="same days twice"):
        fit(tmp_path)


def mutated(data, generator):
    scraps = (b'"', b",", b";", b"\n", b"\r", b"\0", b"\xff", b"-", b"9" * 30, b"e999", b"1", b"\\")
    for _ in range(generator.randint(1, 3)):
        at, other = (generator.randrange(len(data) + 1) for _ in range(2))
        data = generator.choice(
            (
                data[:at],
                data[:at] + data[at + generator.randint(1, 12) :],
                data[:at] + data[other : other + 40] + data[at:],
                data[:at] + generator.choice(scraps) + data[at:],
                data[:at] + generator.randbytes(1) + data[at + 1 :],
                data[:at] + generator.choice(scraps)[:1] + data[at + 1 :],
            )
        )
    return data


@KINDS
def test_a_mutated_file_gives_a_valid_fit_or_a_refusal(fit_of, text):
    forms = [text.encode()] * 6 + [
        SAVINGS[name](text) for name in ("utf16", "zip", "parquet", "xlsx")
    ]
    generator, fitted = random.Random(3), 0
    for _ in range(MUTATIONS):
        with contextlib.suppress(InputError):
            fleet = fit_of(mutated(generator.choice(forms), generator))
            dumps(**fleet.to_dict())
            assert len(tomllib.loads(spec_text(fleet))["models"]) == len(fleet.models) > 0
            for model in fleet.models:
                assert 0 <= model.afr_interval[0] <= model.afr < model.afr_interval[1]
                assert model.failures <= model.drive_days
            fitted += 1
    assert 0 < fitted < MUTATIONS
