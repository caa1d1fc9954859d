"""Networks in workbooks and CSV folders, as spreadsheets save them and people type them."""

import contextlib
import csv
import datetime
import io
import zipfile

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import netsolve
from tests.io.tables import FIRST, HEADER, PLANT, SECOND, TABLES, csv_folder, workbook
from tests.plants import EXAMPLES, JUNK


def problem(path):
    with pytest.raises(netsolve.InputError) as caught:
        netsolve.load(path)
    return caught.value.problems[0]


@pytest.mark.parametrize("name", ["plant.xlsx", "tables"])
@pytest.mark.parametrize("example", EXAMPLES, ids=lambda each: each.stem)
def test_every_example_survives_a_round_trip(example, name, tmp_path, run):
    assert run("convert", example, tmp_path / name)[0] == 0
    assert run("convert", tmp_path / name, tmp_path / "back.yaml")[0] == 0
    before, after = netsolve.load(example), netsolve.load(tmp_path / "back.yaml")
    assert after == before
    before, after = netsolve.solve(before), netsolve.solve(after)
    for section in ("nodes", "pipes"):
        for key, result in getattr(before, section).items():
            assert getattr(after, section)[key] == {
                k: approx(v, rel=1e-10, abs=1e-6) if isinstance(v, float | dict) else v
                for k, v in result.items()
            }


SAME_PIPES = {
    "clean": TABLES["pipe"],
    "title and empty rows": [["Pipe list, rev. B"], [], HEADER, FIRST, [], [], SECOND, []],
    "any case": [["ID", "From", "TO", "Length (M)", "DIAMETER [MM]"], FIRST, SECOND],
    "a row of units": [
        ["id", "from", "to", "length", "diameter"],
        ["", "", "", "m", "mm"],
        FIRST,
        SECOND,
    ],
    "units twice": [HEADER, ["", "", "", "m", "mm"], FIRST, SECOND],
    "numbers as text": [HEADER, [*FIRST[:3], " 1200.5", "125"], SECOND],
    "units in cells": [HEADER, [*FIRST[:3], "1.2005 km", "125mm"], [*SECOND[:3], "1000 ft", '6"']],
    "a column of notes": [[*HEADER, "Notes"], [*FIRST, "new in May"], SECOND],
    "a header on each page": [HEADER, FIRST, HEADER, SECOND],
}


@pytest.mark.parametrize("write", [workbook, csv_folder])
@pytest.mark.parametrize("form", SAME_PIPES)
def test_ordinary_layouts_read_alike(tmp_path, write, form):
    assert netsolve.load(write(tmp_path, pipe=SAME_PIPES[form])) == PLANT


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize(("delimiter", "comma"), [(",", False), (";", True), ("\t", True)])
def test_csv_dialects_read_alike(tmp_path, encoding, delimiter, comma):
    cubed = [["id", "demand [m³/h]"], ["007", 36]]
    assert netsolve.load(csv_folder(tmp_path, encoding, delimiter, comma, junction=cubed)) == PLANT


def test_a_point_beside_semicolons_is_ambiguous_except_in_an_id(tmp_path):
    rows = [HEADER, ["1.001", "dam", "007", "1.200", 125]]
    assert problem(csv_folder(tmp_path, delimiter=";", pipe=rows)).message.startswith('"1.200" is')
    rows[1][3] = "1200,5"
    assert list(netsolve.load(csv_folder(tmp_path, delimiter=";", pipe=rows)).pipes) == ["1.001"]


@pytest.mark.parametrize("write", [workbook, csv_folder])
@pytest.mark.parametrize(
    ("rows", "cell", "words"),
    [
        ([HEADER, FIRST, FIRST], "A3", "second time"),
        ([HEADER, [*FIRST[:3], "1,200", 125]], "D2", "ambiguous"),
        ([HEADER, [*FIRST[:3], "NaN", 125]], "D2", "not a number"),
        ([HEADER, [*FIRST[:4], -125]], "E2", "greater than"),
        ([HEADER, [*FIRST[:4], "5 kg"]], "E2", "not a unit of this quantity"),
        ([HEADER, ["a", "dam", "008", 1, 125]], "C2", '"007"'),
        ([[*HEADER, "ruoghness"], FIRST], "F1", '"roughness"'),
        ([[*HEADER, "length [ft]"], FIRST], "F1", "second time"),
        ([[*HEADER[:4], "diameter [kg]"], FIRST], "E1", "not a unit of this quantity"),
        ([HEADER, [*FIRST, 5]], "F2", "more cells"),
    ],
)
def test_faults_are_located(tmp_path, write, rows, cell, words):
    with pytest.raises(netsolve.InputError) as caught:
        netsolve.load(write(tmp_path, pipe=rows))
    (found, *_) = [each for each in caught.value.problems if words in str(each)]
    if write is workbook:
        assert found.cell == f"pipe!{cell}"
    else:
        assert (found.file, found.line) == (str(tmp_path / "pipe.csv"), int(cell[1:]))


def test_cells_mean_what_they_show(tmp_path):
    def format_cells(book):
        book["junction"]["A2"], book["junction"]["A2"].number_format = 7, "000"
        book["reservoir"]["C2"].number_format = "0%"
        book["pipe"].merge_cells("B2:B3")

    dirty = [["id", "level", "solids_by_mass [%]"], ["dam", 20, 0.15]]
    solids = [["id", "density"], ["sand", 2650]]
    network = netsolve.load(workbook(tmp_path, format_cells, reservoir=dirty, solids=solids))
    assert (network.nodes["dam"].solids_by_mass, network.pipes["b"].from_) == (0.15, "dam")
    assert "007" in network.nodes


@pytest.mark.parametrize(
    ("value", "words"), [("=2+3", "no value yet"), (datetime.date(2026, 5, 1), "date")]
)
def test_a_cell_that_lost_its_number_is_not_taken_for_blank(tmp_path, value, words):
    found = problem(workbook(tmp_path, pipe=[[*HEADER, "minor_loss"], [*FIRST, value]]))
    assert (found.cell, words in found.message) == ("pipe!F2", True)


@pytest.mark.parametrize("label", ["", "day"])
def test_a_list_may_run_down_its_column(tmp_path, label):
    rows = [["id", "step [h]", "factors"], ["day", 8, 0.5], [label, "", 1.5], [label, "", 1]]
    network = netsolve.load(workbook(tmp_path, patterns=rows))
    assert network.patterns["day"].factors == (0.5, 1.5, 1)


def test_a_long_list_survives_saving(tmp_path):
    year = {"step": 3600, "factors": [hour % 7 / 4 for hour in range(8760)]}
    network = netsolve.Network.from_dict(PLANT.to_dict() | {"patterns": {"year": year}})
    netsolve.save(network, tmp_path / "plant.xlsx")
    assert netsolve.load(tmp_path / "plant.xlsx") == network


def test_a_misspelt_sheet_is_not_skipped(tmp_path):
    assert 'Did you mean "pipe' in problem(workbook(tmp_path, pipse=[HEADER, FIRST])).remedy


def test_a_workbook_that_unpacks_without_end_is_refused(tmp_path):
    with zipfile.ZipFile(path := workbook(tmp_path), "a", zipfile.ZIP_DEFLATED) as book:
        book.writestr("xl/media/padding", bytes(30_000_000))
    assert "unpacks to 30 MB" in problem(path).message


def test_a_saved_folder_drops_tables_that_are_gone_and_keeps_other_files(tmp_path):
    for name in ("sump.csv", "#prices.csv"):
        (tmp_path / name).write_text("id\nold\n")
    netsolve.save(PLANT, tmp_path)
    assert netsolve.load(tmp_path) == PLANT
    assert (tmp_path / "#prices.csv").exists()


@pytest.fixture(scope="module")
def saved_tables(tmp_path_factory):
    found = []
    for example in EXAMPLES:
        netsolve.save(netsolve.load(example), folder := tmp_path_factory.mktemp("tables"))
        texts = {each.stem: each.read_text("utf-8-sig") for each in sorted(folder.iterdir())}
        found.append({name: list(csv.reader(io.StringIO(text))) for name, text in texts.items()})
    return found


@pytest.mark.parametrize("write", [workbook, csv_folder])
@settings(max_examples=80)
@given(choices=st.data())
def test_a_mistyped_cell_gives_a_network_or_an_input_error(
    tmp_path_factory, saved_tables, write, choices
):
    tables = saved_tables[choices.draw(st.integers(0, len(saved_tables) - 1))]
    tables = {name: [list(row) for row in rows] for name, rows in tables.items()}
    row = choices.draw(st.sampled_from([row for rows in tables.values() for row in rows]))
    typed = st.text(st.characters(exclude_categories=["Cs", "Cc", "Cn"]), max_size=6)
    row[choices.draw(st.integers(0, len(row) - 1))] = choices.draw(st.sampled_from(JUNK) | typed)
    path = write(tmp_path_factory.mktemp("mistyped"), **dict.fromkeys(TABLES, ()) | tables)
    try:
        assert netsolve.load(path).nodes
    except netsolve.InputError as error:
        assert all(each.file and each.message for each in error.problems)  # noqa: PT017


@pytest.mark.parametrize("name", ["plant.xlsx", "plant.json", "plant.inp", "pipe.csv"])
@settings(max_examples=40)
@given(place=st.floats(0, 1), lost=st.integers(0, 50), noise=st.binary(max_size=8))
def test_a_damaged_file_gives_a_network_or_an_input_error(
    tmp_path_factory, name, place, lost, noise
):
    folder = tmp_path_factory.mktemp("damaged")
    netsolve.save(PLANT, whole := folder if name == "pipe.csv" else folder / name)
    content = (folder / name).read_bytes()
    start = int(place * len(content))
    (folder / name).write_bytes(content[:start] + noise + content[start + lost :])
    with contextlib.suppress(netsolve.InputError):
        assert netsolve.load(whole).nodes


@pytest.mark.parametrize("notes", [('"as built', "old"), ('"', '"')])
@pytest.mark.parametrize("delimiter", [",", ";", ", "])
def test_a_stray_quote_that_swallows_a_row_is_warned_of(tmp_path, notes, delimiter):
    rows = zip(TABLES["pipe"], ("notes", *notes), strict=True)
    text = "".join(delimiter.join(map(str, [*row, note])) + "\n" for row, note in rows)
    (csv_folder(tmp_path) / "pipe.csv").write_text(text, encoding="utf-8")
    (doubt,) = netsolve.solve(netsolve.load(tmp_path)).findings
    assert doubt.severity == "warning"
    assert "pipe.csv:2" in doubt.message
    assert "line 3" in doubt.message


def test_a_remark_of_several_lines_is_not_taken_for_rows(tmp_path):
    table = [[*HEADER, "notes"], [*FIRST, "relined,\nand tested, in May"], [*SECOND, ""]]
    solution = netsolve.solve(netsolve.load(csv_folder(tmp_path, pipe=table)))
    assert [each for each in solution.findings if each.severity != "info"] == []


@pytest.mark.parametrize("save", [workbook, csv_folder])
def test_a_unit_above_its_heading_is_warned_of(tmp_path, save):
    table = [["", "", "", "(ft)", ""], [*HEADER[:3], "length", HEADER[4]], FIRST, SECOND]
    (doubt,) = netsolve.solve(netsolve.load(save(tmp_path, pipe=table))).findings
    assert doubt.severity == "warning"
    assert "length [ft]" in doubt.message


@pytest.mark.parametrize("name", ["events.xlsx", "Stations.txt", "pipe.csv.xlsx"])
def test_a_table_saved_in_another_form_beside_the_csv_files_is_warned_of(tmp_path, name):
    (csv_folder(tmp_path) / name).write_text("id")
    (tmp_path / "photos.xlsx").write_text("id")
    (doubt,) = netsolve.solve(netsolve.load(tmp_path)).findings
    assert (doubt.severity, name in doubt.message) == ("warning", True)


def test_results_in_a_network_s_folder_leave_it_readable(tmp_path):
    netsolve.export(netsolve.solve(netsolve.load(csv_folder(tmp_path))), tmp_path / "results.csv")
    netsolve.export(netsolve.solve(PLANT), tmp_path / "sump.csv")
    assert netsolve.load(tmp_path) == PLANT


def test_hidden_and_struck_rows_are_read_and_said_to_be(tmp_path):
    def edit(book):
        book["pipe"].row_dimensions[2].hidden = True
        book["pipe"]["A3"].font = book["pipe"]["H2"].font = openpyxl.styles.Font(strike=True)

    network = netsolve.load(workbook(tmp_path, edit))
    struck, hidden = netsolve.solve(network).findings
    assert network == PLANT
    assert (struck.severity, '"pipe", row 3:' in struck.message) == ("warning", True)
    assert (hidden.severity, '"pipe", row 2:' in hidden.message) == ("info", True)


@pytest.mark.parametrize("save", [workbook, csv_folder])
def test_an_entry_that_a_sort_left_above_the_header_is_warned_of(tmp_path, save):
    table = [["Pipes", "rev", 3, "by", "JM"], SECOND, HEADER, FIRST]
    (doubt,) = netsolve.solve(netsolve.load(save(tmp_path, pipe=table))).findings
    assert (doubt.severity, '"b" is above the header' in doubt.message) == ("warning", True)


def test_a_unit_merged_across_columns_serves_them_all_and_is_doubted_in_a_csv_file(tmp_path):
    table = [["id", "from", "to", "length", "diameter", "roughness"], ["", "", "", "m", "mm", ""]]
    table.append([*FIRST, 0.007])
    merged = workbook(tmp_path, lambda book: book["pipe"].merge_cells("E2:F2"), pipe=table)
    assert netsolve.load(merged).pipes["Süd"].roughness == approx(7e-6)
    doubt = netsolve.solve(netsolve.load(csv_folder(tmp_path, pipe=table))).findings[-1]
    assert (doubt.severity, '"roughness" has no unit' in doubt.message) == ("warning", True)


@pytest.mark.parametrize(
    "rows",
    [
        [["M", 0, 160], ["", 50, ""], ["", 100, 135], ["", "", 95]],
        [["M", "0;50;100;", "160;;135;95"]],
    ],
)
def test_a_gap_in_a_list_is_refused(rows, tmp_path):
    table = [["id", "curve.flow", "curve.head"], *rows]
    with pytest.raises(netsolve.InputError, match=r"below a blank|has a gap"):
        netsolve.load(workbook(tmp_path, centrifugal_pump=table))
