import csv
import io
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from subtexel.io.geo.points import read_points

CLEAN = "name,lon,lat\nCafé,10.5,-3.25\n007,200.125,4\n"


def read(tmp_path, content, **options):
    (tmp_path / "p.csv").write_bytes(content.encode() if isinstance(content, str) else content)
    return read_points(tmp_path / "p.csv", (2,), **options)


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        *(CLEAN.encode(e) for e in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32")),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", ", "),
        CLEAN.replace(",", "   "),
        CLEAN.replace(",", ";").replace(".", ","),
        "sep=;\n" + CLEAN.replace(",", ";"),
        "Survey, June\n\n" + CLEAN.replace("\n", "\n,,\n"),
        CLEAN.replace("\n", ",,\n"),
        CLEAN.replace("lon,lat", "Longitude (°E), LAT"),
        CLEAN.replace("-", "\u2212"),
        'name,lon,lat\nCafé,"10,5","-3,25"\n007,"200,125",4\n',
        "name,lat,lon\nCafé,-3.25,10.5\n007,4,200.125",
    ],
)
def test_as_spreadsheets_save_it(tmp_path, content):
    points = read(tmp_path, content)
    assert (
        points.coordinates.tolist() == [[10.5, -3.25], [200.125, 4]] and points.frame == "degrees"
    )
    assert [row[0] for row in points.rows] == ["Café", "007"] and len(points.header) == 3


@pytest.mark.parametrize(
    "text",
    ['x,y\n"500,060.5","4,899,955"', "x;y\n500.060,5;4.899.955", "x;y\n500\xa0060,5;4 899 955"],
)
def test_thousands_that_are_not_in_doubt(tmp_path, text):
    assert read(tmp_path, text).coordinates.tolist() == [[500060.5, 4899955]]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (CLEAN.encode("cp1252"), "line 2 is not UTF-8.*--encoding"),
        ("1,2\n3,4", "no header.*line 1"),
        ("x,y\n1,2\nabc,4", "line 3: x is 'abc'"),
        ("x,y\n1,inf", "line 2"),
        ("lon (W),lat\n-105,40", "either side"),
        ("x,y\n1,5,2,5", "line 2 has 4 values"),
        ("x;y\n1,5;2\n1.5;2", "line 2 has 1,5 but line 3"),
        ('x,y\n"1,234",2', "line 2.*decimals or thousands"),
        ("x,y,lon,lat\n1,2,3,4", "--columns lon,lat or x,y"),
        ("x,X,y\n1,2,3", "same coordinate"),
        (b"PK\x03\x04", "save it as CSV"),
        ("", "empty"),
        ('x,y,note\n1,2,"open\n3,4,b\n', "line 3"),
    ],
)
def test_what_is_in_doubt_names_the_cause_and_line(tmp_path, content, cause):
    with pytest.raises(ValueError, match=cause):
        read(tmp_path, content)


def test_named_columns_and_encoding(tmp_path):
    assert read(tmp_path, "b,a\n1,2", columns=["a", "b"]).coordinates.tolist() == [[2, 1]]
    chosen = read(tmp_path, "x,y,lat,lon\n1,2,3,4", columns=["lat", "lon"])
    assert (chosen.coordinates.tolist(), chosen.frame) == ([[4, 3]], "degrees")
    assert read(tmp_path, CLEAN.encode("cp1252"), encoding="cp1252").rows[0][0] == "Café"


def test_other_columns_pass_through_as_text(cli):
    np.save("grid", np.eye(3))
    Path("p.csv").write_text('id;x;y;note\n0012;1,0;1;"1,50; a ""b"""\n')
    assert (
        cli("sample", "grid.npy", "p.csv").out
        == 'id,x,y,note,value\n0012,1.0,1,"1,50; a ""b""",1\n'
    )
    Path("p.csv").write_text("x,y\n")
    assert cli("sample", "grid.npy", "p.csv").out == "x,y,value\n"


@pytest.mark.parametrize(
    ("header", "expected"),
    [
        ("Longitude (W),Latitude (N)", [-105, 40]),
        ("lon_W,lat_S", [-105, -40]),
        ("Longitude °W,Latitude (deg. south)", [-105, -40]),
        ("Longitude West,lat", [-105, 40]),
        ("lon (+E/-W),lat (negative south)", [105, 40]),
        ("lon (degrees_east),lat (degrees_north)", [105, 40]),
        ("lon (rad),lat", [np.degrees(105), 40]),
    ],
)
def test_a_header_that_names_a_direction_or_a_unit(tmp_path, header, expected):
    assert read(tmp_path, f"{header}\n105,40").coordinates[0] == pytest.approx(expected)


def test_a_length_that_is_not_the_grids_is_a_warning(tmp_path):
    with pytest.warns(UserWarning, match="is in km"):
        read(tmp_path, "x (km),y\n1,2")


def test_an_empty_coordinate_gives_one_empty_value(cli):
    np.save("grid", np.eye(3))
    Path("p.csv").write_text("id,x,y\na,1,1\nb,,1\nc,NA,0\nd,0,1\n")
    ran = cli("sample", "grid.npy", "p.csv")
    assert ran.out == "id,x,y,value\na,1,1,1\nb,,1,\nc,,0,\nd,0,1,0\n"
    assert ran.err.count("\n") == 1 and "2 of 4 points lack a coordinate" in ran.err


def test_text_stays_text(cli):
    np.save("grid", -np.ones((2, 2)))
    notes = [
        "one\rtwo",
        "a\r\nb",
        "=1+1",
        "@SUM(A1)",
        "+cmd",
        "-2+3",
        "\t=A1",
        "-3.5",
        "+1e3",
        "-3,5",
        "-",
        "a=b",
    ]
    with open("p.csv", "w", newline="") as file:
        csv.writer(file).writerows([("x", "y", "=note"), *((0, "-0", note) for note in notes)])

    def printed(*flags):
        ran = subprocess.run(
            [sys.executable, "-m", "subtexel", "sample", "grid.npy", "p.csv", *flags],
            capture_output=True,
        )
        rows = list(csv.reader(io.StringIO(ran.stdout.decode(), newline="")))
        assert {(row[1], row[3]) for row in rows[1:]} == {("-0", "-1")}
        return [row[2] for row in rows], ran.stderr.decode()

    cells, warning = printed()
    assert cells == ["'=note", *notes[:2], *(f"'{note}" for note in notes[2:7]), *notes[7:]]
    assert warning.count("\n") == 1 and "6 cells" in warning and "--keep-formulas" in warning
    assert printed("--keep-formulas") == (["=note", *notes], "")
