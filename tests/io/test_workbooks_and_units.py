"""Formulas, number formats and far cells in workbooks, and units that could be misread."""

import re
import tracemalloc
import zipfile
from pathlib import Path

import openpyxl
import pint
import pytest
from pytest import approx

import netsolve
from netsolve.io.tables.workbook_file import read_sheets
from netsolve.units import Units
from tests.io.tables import FIRST, HEADER, PLANT, csv_folder, workbook

FILES = Path(__file__).parent.parent / "cases" / "files"
INCH, FOOT, POUND, GALLON = 0.0254, 0.3048, 0.45359237, 3.785411784e-3
PSI = POUND * 9.80665 / INCH**2
BOOK, ABOUT, RESERVOIRS = "xl/workbook.xml", "docProps/app.xml", "xl/worksheets/sheet1.xml"


def refusal(path):
    """The only problem that the file has."""
    with pytest.raises(netsolve.InputError) as caught:
        netsolve.load(path)
    (found,) = caught.value.problems
    return found


def rewritten(source, folder, *edits):
    """A copy of a workbook. Each edit is a part, a pattern in it, and its replacement."""
    with zipfile.ZipFile(source) as old:
        parts = {name: old.read(name).decode() for name in old.namelist()}
    for part, pattern, replacement in edits:
        parts[part], count = re.subn(pattern, replacement, parts[part])
        assert count
    with zipfile.ZipFile(path := folder / "edited.xlsx", "w") as new:
        for name, text in parts.items():
            new.writestr(name, text)
    return path


def test_the_plain_workbook_loads():
    network = netsolve.load(FILES / "xlsx_ok.xlsx")
    assert (network.nodes["low"].elevation, network.pipes["p"].diameter) == (40, 0.15)


def test_a_formula_stored_as_zero_is_refused(run):
    status, _, error = run("solve", path := FILES / "xlsx_formula_zero.xlsx")
    assert status != 0
    assert f'{path}:reservoir!B3: node "low", elevation: its formula has no value' in error
    assert refusal(path).remedy.startswith("Recalculate")


def with_formula(folder, cell, calculation, writer="Microsoft Excel"):
    """B3 is the low reservoir's elevation, under the 50 in B2."""
    return rewritten(
        FILES / "xlsx_formula_zero.xlsx",
        folder,
        (RESERVOIRS, '<c r="B3">.*?</c>', f'<c r="B3"{cell}</c>'),
        (BOOK, "<calcPr[^>]*>", calculation),
        (ABOUT, "Microsoft Excel", writer),
    )


ASKS, CALCULATED = '<calcPr calcId="124519" fullCalcOnLoad="1"/>', '<calcPr calcId="191029"/>'


@pytest.mark.parametrize(
    ("cell", "calculation", "writer"),
    [
        ("><f>MAX(B2,1)</f><v>0</v>", ASKS, "Microsoft Excel"),
        ("><f>MAX(B2,1)</f><v>0</v>", '<calcPr calcMode="manual" calcOnSave="0"/>', "Excel"),
        ("><f>MAX(B2,1)</f><v>0</v>", '<calcPr calcCompleted="0"/>', "Microsoft Excel"),
        ("><f>MAX(B2,1)</f><v>0.0</v>", "", "Apache POI"),
        ("><f>MAX(B2,1)</f><v>0</v>", "", "SheetJS"),
        ('><f t="shared" si="0"/><v>0</v>', ASKS, "Microsoft Excel"),
        ("><f>MAX(B2,1)</f><v/>", CALCULATED, "Microsoft Excel"),
        (' t="str"><f>MAX(B2,1)</f>', CALCULATED, "Microsoft Excel"),
        (' t="str"><f>MAX(B2,1)</f><v></v>', ASKS, "Microsoft Excel"),
        ("><f>B2-10</f><v>0</v>", CALCULATED, "LibreOffice"),  # saved, but not recalculated
        ("><f>'pipe'!$D$2/25</f><v>0</v>", "", "unknown"),
        ("><f>B3+1</f><v>0</v>", ASKS, "Microsoft Excel"),
    ],
)
def test_no_writer_s_stand_in_passes_for_a_result(tmp_path, cell, calculation, writer):
    found = refusal(with_formula(tmp_path, cell, calculation, writer))
    assert (found.cell, found.element, found.field) == ("reservoir!B3", "low", "elevation")
    assert "never calculated" in found.message


@pytest.mark.parametrize(
    ("cell", "calculation", "elevation"),
    [
        ("><f>B2-50</f><v>0</v>", CALCULATED, 0),
        ("><f>B2-50</f><v>0</v>", ASKS, 0),
        ("><f>0.1+0.2-0.3</f><v>0</v>", CALCULATED, 0),
        ("><f>Z9</f><v>0</v>", CALCULATED, 0),
        ("><f>MIN(B2,0)</f><v>0</v>", CALCULATED, 0),
        ("><f>LOG10(1)</f><v>0</v>", "<calcPr/>", 0),
        ("><f>B2-10</f><v>40</v>", ASKS, 40),
        (' t="str"><f>IF(B2,"",1)</f><v></v>', CALCULATED, None),
    ],
)
def test_a_true_result_loads(tmp_path, cell, calculation, elevation):
    network = netsolve.load(with_formula(tmp_path, cell, calculation))
    assert network.nodes["low"].elevation == elevation


def test_an_array_formula_stands_for_all_of_its_cells(tmp_path):
    path = rewritten(
        FILES / "xlsx_ok.xlsx",
        tmp_path,
        (RESERVOIRS, "<v>50</v>", '<f t="array" ref="B2:B3">{50;40}</f><v>50</v>'),
        (RESERVOIRS, "<v>40</v>", "<v>0</v>"),
    )
    assert refusal(path).cell == "reservoir!B3"


@pytest.mark.parametrize(
    ("tables", "cell"),
    [
        ({"pipe": [HEADER, [*FIRST[:3], "=2+3", 125]]}, "pipe!D2"),
        ({"pipe": [HEADER, ["=A1", *FIRST[1:]]]}, "pipe!A2"),
        ({"pipe": [[*HEADER, "=A9"], [*FIRST, 1]]}, "pipe!F1"),
        ({"settings": [["setting", "value", "unit"], ["time.step", 1, "=A9"]]}, "settings!C2"),
    ],
)
def test_an_uncalculated_cell_is_reported_once_wherever_it_is(tmp_path, tables, cell):
    found = refusal(workbook(tmp_path, **tables))
    assert (found.cell, found.message.startswith("its formula")) == (cell, True)


def test_an_uncalculated_note_does_no_harm(tmp_path):
    path = workbook(tmp_path, junction=[["id", "demand [m3/h]", "notes"], ["007", 36, "=B2*24"]])
    assert netsolve.load(path) == PLANT


def test_a_format_s_unit_is_not_taken_for_the_header_s():
    found = refusal(FILES / "xlsx_format_unit.xlsx")
    assert (found.cell, found.element, found.field) == ("pipe!E2", "p", "diameter")
    assert re.search("6 in.*6 mm", found.message)


def with_format(folder, heading, value, number_format):
    def edit(book):
        book["junction"]["B2"].number_format = number_format

    return workbook(folder, edit, junction=[["id", heading], ["007", value]])


@pytest.mark.parametrize(
    ("heading", "value", "number_format", "expected"),
    [
        ("elevation", 6, '0 "in"', 6 * INCH),
        ("elevation", 6, r"0\"", 6 * INCH),
        ("elevation", 6.5, r"# ?/16\"", 6.5 * INCH),
        ("elevation", 6, r"0\'", 6 * FOOT),
        ("elevation", 6, r"0.0\ \m\m", 0.006),
        ("elevation", 6, 'General" ft."', 6 * FOOT),
        ("elevation", 6, "0 ft", 6 * FOOT),
        ("elevation", 6, "#,##0 [$ft-409]", 6 * FOOT),
        ("elevation", 6, '"ft "0.0E+00', 6 * FOOT),
        ("elevation", "6", '@" ft"', 6 * FOOT),
        ("elevation", "6 m", '0" ft"', 6),
        ("elevation", 6, '0 "ft AMSL"', 6 * FOOT),
        ("elevation [m]", 6, '0.00"mAOD"', 6),
        ("elevation [ft]", 6, '0 "feet"', 6 * FOOT),
        ("elevation", -6, '0 "ft"_);[Red](0 "ft")', -6 * FOOT),
        ("elevation", -6, '0 "ft";[Red]-0', -6 * FOOT),
        ("elevation [m]", 0, '0 "m";-0 "m";"nil"', 0),
        ("elevation", 1200, '0.0, "km"', 1200),
        ("elevation [m]", 1200, '[>=1000]0.0,"km";0"m"', 1200),
        ("elevation [m]", 800, '[>=1000]0.0,"km";0"m"', 800),
        ("elevation [m]", 1200, '0.0,"k"', 1200),
        ("elevation [mm]", 2e6, '0.0,,"M"', 2000),
        ("elevation [m]", 1200, '_(* #,##0.00_);_(* \\(#,##0.00\\);_(* "-"??_);_(@_)', 1200),
        ("elevation [m]", 6, '"EL "+0.0', 6),
        ("elevation [m]", 6, '0 "(as built; est.)"', 6),
        ("elevation [m]", 6, '0 "in May"', 6),
        ("demand", 36, '0 "m³/h"', 0.01),
        ("demand [L/s]", 10, '0 "litres per second"', 0.01),
    ],
)
def test_a_format_is_honoured(tmp_path, heading, value, number_format, expected):
    network = netsolve.load(with_format(tmp_path, heading, value, number_format))
    assert getattr(network.nodes["007"], heading.split()[0]) == approx(expected)


@pytest.mark.parametrize(
    ("heading", "value", "number_format", "words"),
    [
        ("elevation [m]", 6, '0 "ft"', "6 ft"),
        ("elevation [m]", -6, '0 "m";-0 "ft"', "-6 ft"),
        ("elevation [km]", 1200, '0.0, "km"', "1200 km"),
        ("elevation [m]", 1200, "#,##0.0,", "shows 1.2"),
        ("elevation", 6, '0 "kg"', '"kg"'),
        ("elevation", 6, '0 "k"', '"k"'),
        ("elevation", 506, '0 "ft" 00 "in"', '"ft in"'),
        ("demand [m3/h]", 300, '0" USgpm"', "300 USgpm"),
        ("elevation [m]", 120, "-0.0", "shows -120"),
        ("elevation [m]", 120, '"-"0 "m"', "-120 m"),
        ("demand", 6, '0 "imp gpm"', '"imp gpm"'),
        ("demand", 6, '0 "l/Sek"', '"l/Sek"'),
        ("demand", 6, '0 "bbl/d"', "ambiguous"),
    ],
)
def test_a_format_in_doubt_is_refused(tmp_path, heading, value, number_format, words):
    found = refusal(with_format(tmp_path, heading, value, number_format))
    assert (found.cell, found.element, found.field) == ("junction!B2", "007", heading.split()[0])
    assert words in found.message
    assert found.remedy


@pytest.mark.parametrize("heading", ["elevation", "elevation [m]"])
def test_unknown_text_after_a_number_is_a_warning(tmp_path, heading):
    network = netsolve.load(with_format(tmp_path, heading, 6, '0 "Fuss"'))
    assert network.nodes["007"].elevation == 6
    (note,) = (each for each in netsolve.solve(network).findings if each.code == "input_note")
    assert (note.severity, note.message[:19]) == ("warning", 'junction!B2: "Fuss"')


def test_formats_count_in_settings_and_marks_but_not_in_ids(tmp_path):
    def edit(book):
        book["settings"]["B2"].number_format = '0 "min"'
        book["controls"]["B2"].number_format = '0 "ft"'
        book["junction"]["A2"].number_format = '000" m"'

    path = workbook(
        tmp_path,
        edit,
        junction=[["id"], [7]],
        settings=[["setting", "value"], ["time.step", 5]],
        controls=[["when", "above", "set"], ["nodes.dam.level", 9, "{pipes.b.closed: true}"]],
    )
    network = netsolve.load(path)
    assert (network.time.step, network.controls[0].above) == (300, "9 ft")
    assert "007" in network.nodes


def test_empty_cells_in_far_columns_take_no_memory():
    expected = netsolve.load(FILES / "xlsx_ok.xlsx")
    tracemalloc.start()
    try:
        assert netsolve.load(FILES / "xlsx_wide.xlsx") == expected
        assert tracemalloc.get_traced_memory()[1] < 10e6  # padded rows would take 400 MB
    finally:
        tracemalloc.stop()


def test_only_rows_and_columns_with_content_are_kept(tmp_path):
    def edit(book):
        sheet = book["junction"]
        sheet["XFC1"], sheet["XFD2"] = "notes", " "
        sheet["C1048576"].font = openpyxl.styles.Font(bold=True)
        sheet.row_dimensions[900_000].height = 30
        sheet.merged_cells.add("B2:B1048576")

    rows, columns, _ = read_sheets(path := workbook(tmp_path, edit))["junction"]
    assert ([row.line for row in rows], columns) == ([1, 2], [0, 1, 16382])
    assert netsolve.load(path) == PLANT


def test_a_fault_beyond_empty_columns_names_its_own_cell(tmp_path):
    rows = [[None, "id", None, None, "demand"], [None, "007", None, None, "much"]]
    assert refusal(workbook(tmp_path, junction=rows)).cell == "junction!E2"


def test_empty_cells_hold_the_place_of_cells_without_an_address(tmp_path):
    path = rewritten(FILES / "xlsx_ok.xlsx", tmp_path, (RESERVOIRS, r'<c r="B\d"', '<c s="0"/><c'))
    assert read_sheets(path)["reservoir"].columns == [0, 2]


@pytest.mark.parametrize(
    ("unit", "measure", "choice"),
    [
        *[(each, "mass", "short_ton (") for each in ("ton", "tons", "TONS", "Ton")],
        *[(each, "mass", "megatonne (") for each in ("mt", "MT", "Mt")],
        *[(each, "volume", "oil_bbl (") for each in ("bbl", "BBL", "barrels", "Mbbl")],
        ("tons/h", "mass_flow", "long_ton/h ("),
        ("MT/h", "mass_flow", "t/h ("),
        ("bbl/d", "flow", "oil_bbl/d ("),
        ("kWh/ton", "energy_per_mass", "kWh/t ("),
        ("ton/m³", "density", "t/m3 ("),
        ("ml/day", "flow", "ML/day (megalitres)"),
        ("ml", "volume", "ML ("),
    ],
)
def test_ambiguous_units_are_refused_with_the_choices(unit, measure, choice):
    with pytest.raises(ValueError, match=rf"ambiguous\. Write .*{re.escape(choice)}"):
        Units().read(f"5 {unit}", measure)


def test_an_ambiguous_unit_is_refused_wherever_it_is_written(tmp_path, run):
    netsolve.save(PLANT, plain := tmp_path / "plant.yaml")
    (declared := tmp_path / "declared.yaml").write_text(
        plain.read_text("utf-8") + "units: {flow: bbl/d}\n", "utf-8"
    )
    rows = [["id", "demand [bbl/d]"], ["007", 36]]
    for arguments in (
        [declared],
        [workbook(tmp_path, junction=rows)],
        [csv_folder(tmp_path, junction=rows)],
        [plain, "--set", "nodes.007.demand=5 bbl/d"],
    ):
        status, _, error = run("solve", *arguments)
        assert status != 0
        assert '"bbl/d" is ambiguous. Write oil_bbl/d' in error


@pytest.mark.parametrize(
    ("text", "measure", "expected"),
    [
        ("36 tph", "mass_flow", 10),
        ("864 TPD", "mass_flow", 10),
        ("3.6 metric tons/h", "mass_flow", 1),
        ("1 Mt/yr", "mass_flow", 1e9 / (365.25 * 86400)),
        ("1 short_ton", "mass", 2000 * POUND),
        ("1 long ton", "mass", 2240 * POUND),
        ("1 megatonne", "mass", 1e9),
        ("1 oil_bbl", "volume", 42 * GALLON),
        *[
            (f"20 {each}", "temperature", 293.15)
            for each in ("deg C", "DEG C", "deg. C", "degrees Celsius", "° C", "ºC", "℃")
        ],
        ("68 deg F", "temperature", 293.15),
        *[(f"2 {each}", "pressure", 2e5) for each in ("barg", "BARG", "bar g", "bar(g)")],
        ("2 psig", "pressure", 2 * PSI),
        ("2 kPag", "pressure", 2000),
        ("2 psia", "absolute_pressure", 2 * PSI),
    ],
)
def test_trade_spellings_are_read(text, measure, expected):
    assert Units().read(text, measure) == approx(expected)


def test_a_pint_quantity_says_which_ton_it_means():
    assert Units().read(pint.Quantity(1, "short_ton"), "mass") == approx(2000 * POUND)


def with_vapour_pressure(value, **units):
    fluid = {"model": "newtonian", "density": 1000, "viscosity": 1e-3, "vapour_pressure": value}
    return netsolve.Network.from_dict(PLANT.to_dict() | {"fluid": fluid, "units": units})


@pytest.mark.parametrize("unit", ["barg", "PSIG", "kPa(g)"])
def test_a_gauge_unit_is_refused_for_an_absolute_pressure(unit):
    with pytest.raises(netsolve.InputError, match=r"vapour_pressure.*gauge unit"):
        with_vapour_pressure(f"0.5 {unit}")


def test_an_absolute_unit_is_refused_for_a_gauge_pressure():
    with pytest.raises(netsolve.InputError, match=r"rating.*absolute unit"):
        PLANT.with_values({"pipes.b.rating": "16 bara"})


@pytest.mark.parametrize("name", ["plant.yaml", "plant.xlsx"])
def test_a_bare_absolute_pressure_stays_absolute_in_a_file_in_barg(tmp_path, name):
    netsolve.save(with_vapour_pressure(0.03, pressure="barg"), tmp_path / name)
    assert netsolve.load(tmp_path / name).fluid.vapour_pressure == 3000


def piston_plant(stroke, **units):
    pump = {"type": "piston_pump", "bore": "100 mm", "stroke": stroke, "speed": "60 rpm"}
    nodes = {
        "pit": {"type": "reservoir", "level": 2},
        "pump": pump | {"connect": {"inlet": "pit"}},
        "dam": {"type": "reservoir", "elevation": 30},
    }
    pipes = {"line": {"from": "pump", "to": "dam", "length": 750, "diameter": "80 mm"}}
    return netsolve.Network.from_dict({"units": units, "nodes": nodes, "pipes": pipes})


@pytest.mark.parametrize("stroke", ["250 mm", "10 in", "1 ft"])
def test_a_stroke_does_not_set_the_unit_of_lengths(stroke):
    network = piston_plant(stroke)
    saved = network.to_dict()
    assert network.file_units.show(750, "length") == "750 m"
    assert (saved["pipes"]["line"]["length"], saved["nodes"]["pump"]["stroke"]) == (750, stroke)


def test_a_bare_stroke_is_in_the_unit_of_length():
    assert piston_plant(1, length="ft", diameter="mm").nodes["pump"].stroke == FOOT


@pytest.mark.parametrize(
    ("lengths", "shown"),
    [
        (["5 mm", "300 mm", 750], "m"),
        (["5 mm", "300 mm", "750 m"], "m"),
        (["6000 mm", "1.2 km"], "m"),
        (["1 ft", 750], "m"),
        (["2 in", "12 in", "900 ft", 0], "ft"),
        (["40 ft", "90 ft", "1 mile"], "ft"),
        (["300 mm", "2500 mm", 0], "mm"),
    ],
)
def test_small_lengths_have_no_say_beside_long_ones(lengths, shown):
    units = Units()
    for each in lengths:
        units.read(each, "length")
    assert units.shown_unit("length") == shown
