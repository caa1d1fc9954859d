"""One small plant, as a workbook or as a folder of CSV files."""

import csv

import openpyxl

import netsolve
from tests.plants import junction, pipe

PLANT = netsolve.Network.from_dict(
    {
        "nodes": {"dam": {"type": "reservoir", "level": 20.5}, "007": junction(demand=0.01)},
        "pipes": {"Süd": pipe("dam", "007", 1200.5, 0.125), "b": pipe("dam", "007", 304.8, 0.1524)},
    }
)
TABLES = {
    "reservoir": [["id", "level [m]"], ["dam", 20.5]],
    "junction": [["id", "demand [m3/h]"], ["007", 36]],
    "pipe": [
        ["id", "from", "to", "length [m]", "diameter [mm]"],
        ["Süd", "dam", "007", 1200.5, 125],
        ["b", "dam", "007", 304.8, 152.4],
    ],
}
HEADER, FIRST, SECOND = TABLES["pipe"]


def workbook(folder, edit=lambda book: None, **tables):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in (TABLES | tables).items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    edit(book)
    book.save(path := folder / "plant.xlsx")
    return path


def csv_folder(folder, encoding="utf-8", delimiter=",", comma=False, **tables):
    for name, rows in (TABLES | tables).items():
        cells = [[str(x).replace(".", ",") if comma else x for x in row] for row in rows]
        with open(folder / f"{name}.csv", "w", encoding=encoding, newline="") as file:
            csv.writer(file, delimiter=delimiter).writerows(cells)
    return folder
