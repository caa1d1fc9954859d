"""Takes in the files that an element names: its `datasheet`, and any table given as `{file: ...}`.

What they hold becomes part of the network, so a saved copy stands alone.
"""

import math
from collections.abc import Mapping
from contextlib import suppress
from itertools import product
from pathlib import Path
from typing import Any

from netsolve.errors import InputError, Problem, folded, respelt, suggest
from netsolve.files import yaml_file
from netsolve.files.cells import Heading
from netsolve.files.csv_file import read_table
from netsolve.files.text import read_text
from netsolve.model.fields import Field, fields_of, nested_model
from netsolve.model.spelling import respelt_keys
from netsolve.plugin.parameters import Parameters, map_numbers
from netsolve.units import Units, conversion, measure_named

DATASHEET, FILE, CATALOGUE = "datasheet", "file", "catalogue"
PRICES = ("cost", "cost_per_metre")
"""Keys of a datasheet that are for studies, and are no fields of its element."""
_ROUNDING = 0.005  # as between millimetres and inches
_ENDINGS = (".yaml", ".yml", ".json")
_PLACEMENT = ("elevation", "connect", "position", "from", "to", "from_port", "to_port")


class Datasheet:
    """The fields of one product, with the `units` of the file that they came from."""

    def __init__(self, fields: Any, units: Any, file: Path) -> None:
        if not (isinstance(fields, Mapping) and isinstance(units, Mapping)):
            remedy = "Give the fields of one element, as in {type: centrifugal_pump, curve: ...}."
            raise InputError(Problem("it is not a datasheet.", remedy, file=str(file)))
        own = respelt_keys(fields, ["type", *PRICES])
        if placed := [each for each in _PLACEMENT if each in own]:
            message = f"a datasheet cannot give {placed[0]}, which belongs to the plant."
            raise InputError(Problem(message, "Move it there.", file=str(file)))
        self.type, self.prices = own.get("type"), {k: own[k] for k in PRICES if k in own}
        self._fields = {
            k: v for k, v in own.items() if k not in ("type", "units", "format", *PRICES)
        }
        self._units, self._file = Units({str(k): str(v) for k, v in units.items()}), file

    def fields(self, model: type[Parameters], plant: Units) -> dict[str, Any]:
        """Its fields, with numbers that a plant in these units reads as the datasheet meant."""
        return self._labelled(
            model, with_tables_read(model, self._fields, self._file.parent), plant
        )

    def beneath(self, stated: Mapping[str, Any], model: type[Parameters], plant: Units) -> Any:
        """Its fields and an element's own, which win. What its curves are for stays."""
        own = self.fields(model, plant)
        keeps_curves = any(_table_of(model, key) for key in own.keys() - stated.keys())
        for share, whole in model.shares_of.items() if keeps_curves else ():
            with suppress(KeyError, ValueError):  # a bad value is refused later
                first, second = (plant.read(x[whole], model.measures[whole]) for x in (own, stated))
                if not math.isclose(first, second, rel_tol=_ROUNDING):
                    message = f"its datasheet's curves are for {whole} {own[whole]}."
                    remedy = f"Give {share}: {stated[whole]} instead, or correct the datasheet."
                    raise InputError(Problem(message, remedy))
        return own | dict(stated)

    def _refuse_bare(self, key: str, value: Any, measure: str, plant: Units) -> None:
        """A number without a unit may be meant in SI or in the plant's unit."""
        unit = plant.bare_unit(measure)
        bare = map_numbers(value, lambda each: each and plant.label(each, measure)) != map_numbers(
            value, lambda each: each
        )
        if bare and conversion(unit, measure) != (1, 0):
            remedy = f"Give the datasheet units of its own, as in units: {{{measure}: {unit}}}."
            raise InputError(Problem(f"its {key} has no unit.", remedy, file=str(self._file)))

    def _labelled(self, model: type[Parameters], data: Mapping[str, Any], plant: Units) -> Any:
        found = dict(respelt_keys(data, model.model_fields))
        for key, value in found.items():
            if measure := model.measures.get(key):
                unit = self._units.bare_unit(measure)
                if not self._units.declared:
                    self._refuse_bare(key, value, measure, plant)
                unit = unit or (plant.bare_unit(measure) and measure_named(measure).si)
                own = Units({measure: unit} if unit else {})
                found[key] = map_numbers(value, lambda each, u=own, m=measure: u.label(each, m))
            elif isinstance(value, Mapping) and (nested := _table_of(model, key)):
                found[key] = self._labelled(nested, value, plant)
        return found


def read_datasheets(file: Path) -> dict[str, Datasheet]:
    """The entries of a catalogue by name, or a single datasheet under its file's name."""
    data, source = yaml_file.read(*read_text(file))
    if source.problems:
        raise source.error(source.problems)
    data = respelt_keys(data, ["units", CATALOGUE])
    units = (data.get("units") or {}) if isinstance(data, Mapping) else {}
    entries = data.get(CATALOGUE) if isinstance(data, Mapping) else None
    if not isinstance(entries, Mapping):
        return {file.stem: Datasheet(data, units, file)}
    return {str(name): Datasheet(each, units, file) for name, each in entries.items()}


def read_datasheet(reference: Any, folder: Path) -> Datasheet:
    """The datasheet at a reference such as "pumps/a.yaml" or "pipes.yaml#DN150"."""
    name, _, entry = str(reference).partition("#")
    sheets = read_datasheets(file := folder / name)
    if len(sheets) == 1 and not entry:
        return next(iter(sheets.values()))
    if (entry := respelt(entry, sheets)) not in sheets:
        fault = f'it has no entry "{entry}".' if entry else "it is a catalogue."
        remedy = f"Name one as in {name}#NAME. {suggest(entry, sheets)}"
        raise InputError(Problem(fault, remedy, file=str(file)))
    return sheets[entry]


def datasheets_for(path: Path, kind: str) -> dict[str, Datasheet]:
    """Those in a file or a folder that are for this element type, or name none."""
    files = sorted(path.iterdir()) if path.is_dir() else [path]
    found: dict[str, Datasheet] = {}
    for file in files:
        if file == path or (file.suffix.lower() in _ENDINGS and file.name[0] not in "._#~"):
            for name, sheet in read_datasheets(file).items():
                if sheet.type is None or folded(str(sheet.type)) == folded(kind):
                    found[f"{file.stem}#{name}" if name in found else name] = sheet
    if not found:
        remedy = "Name a YAML file of datasheets, or a folder of them."
        raise InputError(Problem(f"it holds no datasheet of a {kind}.", remedy, file=str(path)))
    return found


def with_tables_read(model: type[Parameters], data: Mapping[str, Any], folder: Path) -> Any:
    """An element's fields, with the columns of each `{file: ...}` in its place. Stated ones win."""
    found = dict(data)
    for key, value in data.items():
        named = isinstance(value, Mapping) and FILE in value
        if named and (nested := _table_of(model, key)) and FILE not in nested.model_fields:
            stated = {name: each for name, each in value.items() if name != FILE}
            found[key] = _columns(nested, folder / str(value[FILE])) | stated
    return found


def linked_fields(model: type[Parameters]) -> list[Field]:
    """The keys by which an element of this model may name files."""
    tables = [each.key for each in fields_of(model) if each.kind == "model" and "." not in each.key]
    keys = {f"{each}.{FILE}": "A CSV file of its points" for each in tables}
    keys[DATASHEET] = "A file of its fields, or one entry as in pipes.yaml#NAME"
    return [Field(key, "text", None, meaning, (), "") for key, meaning in keys.items()]


def _table_of(model: type[Parameters], key: Any) -> type[Parameters] | None:
    field = model.model_fields.get(respelt(key, model.model_fields))
    return nested_model(field.annotation) if field else None


def _columns(model: type[Parameters], file: Path) -> dict[str, Any]:
    """The columns that are headed as the model's fields. Any others are remarks."""
    names = {**{each: each for each in model.measures}, **model.synonyms}
    needed = [name for name, each in model.model_fields.items() if each.is_required()]

    def fields(cells: list[str]) -> list[str | None]:
        return [names.get(folded(Heading.of(each).name)) for each in cells]

    remedy = f"Head its columns {' and '.join(needed)}, each with its unit as in [m]."
    wanted = Problem("it holds no such table.", remedy)
    table, source = read_table(file, lambda cells: set(needed) <= set(fields(cells)), wanted)
    columns: dict[str, list[str]] = {}
    others: list[Heading] = []
    for index, (name, heading) in enumerate(
        zip(fields(table.header.cells), table.headings, strict=True)
    ):
        if name in columns:
            message = f'two columns give {name}, one of them "{heading.name}".'
            raise source.error([Problem(message, "Rename one.", line=table.header.line)])
        if name:
            cells = (row.cells[index] for row in table.rows)
            columns[name] = [
                f"{each} {heading.unit}" if heading.unit and each[-1:].isdigit() else each
                for each in cells
            ]
        elif heading.name.startswith("#"):
            continue
        elif model.like_fields.intersection(folded(heading.name).split("_")):
            remedy = f"Its columns are {', '.join(model.measures)}. Start another's heading with #."
            doubt = Problem(f'"{heading.name}" would not be read.', remedy, line=table.header.line)
            raise source.error([doubt])
        elif heading.unit:
            others.append(heading)
    unread = {each: k for k, each in model.measures.items() if k not in columns}
    for heading, measure in product(others, unread.keys() - map(model.measures.get, columns)):
        with suppress(ValueError):
            Units().read(f"1 {heading.unit}", measure)
            remedy = f"Head it {unread[measure]}, or start its heading with # to leave it out."
            doubt = Problem(f'"{heading.name}" would not be read.', remedy, line=table.header.line)
            raise source.error([doubt])
    for name in needed:
        if blank := [
            row.line for row, cell in zip(table.rows, columns[name], strict=True) if not cell
        ]:
            raise source.error([Problem(f"its {name} is missing.", "Add it.", line=blank[0])])
    try:
        return model.from_columns(columns)
    except ValueError as error:
        raise source.error([Problem(str(error))]) from None
