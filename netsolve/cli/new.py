"""netsolve new"""

import argparse
from importlib.resources import files
from pathlib import Path
from typing import Any

import netsolve
from netsolve.cli.common import Status
from netsolve.cli.outputs import add_force_option, check_network_output, noted
from netsolve.cli.overwriting import check_file
from netsolve.cli.streams import show
from netsolve.errors import InputError, Problem, suggest
from netsolve.files.text import write_text

_DATA_FOLDERS = ("pumps", "surveys")


def _folder() -> Any:
    """Examples lie beside the package in a checkout, and in one of their own once installed."""
    root = Path(netsolve.__file__).parent.parent / "networks"
    return root if (root / "starter.yaml").is_file() else files("netsolve_examples")


def _examples() -> dict[str, Any]:
    return {
        each.name.removesuffix(".yaml"): each
        for each in _folder().iterdir()
        if each.name.endswith(".yaml")
    }


def _companions(example: str) -> dict[str, str]:
    """The text of each file in the folders that an example names, by its relative path."""
    return {
        f"{folder}/{each.name}": each.read_text("utf-8")
        for folder in _DATA_FOLDERS
        if f"{folder}/" in example
        for each in (_folder() / folder).iterdir()
    }


def _holds(file: Path, text: str) -> bool:
    return file.is_file() and file.read_text("utf-8", "replace") == text


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file",
        metavar="FILE",
        help="the file to write: .yaml has comments, and .xlsx is a workbook",
    )
    parser.add_argument(
        "--example",
        metavar="NAME",
        default="starter",
        help=f"one of: {', '.join(sorted(_examples()))}",
    )
    add_force_option(parser)


def run(options: argparse.Namespace) -> Status:
    path = Path(options.file)
    examples = _examples()
    name = Path(options.example).stem.lower().replace("-", "_")
    if name not in examples:
        raise InputError(
            Problem(f'there is no example "{options.example}".', suggest(name, examples))
        )
    check_network_output(path, options.force)
    notes: list[str] = []
    if path.suffix.lower() in (".yaml", ".yml") and not path.is_dir():
        text = examples[name].read_text("utf-8")
        beside = {path.parent / key: each for key, each in _companions(text).items()}
        beside = {file: each for file, each in beside.items() if not _holds(file, each)}
        for file in (each for each in beside if each.exists()):
            check_file(file, options.force, is_result=False, is_input=False)
        write_text(path, text)
        for file, each in beside.items():
            file.parent.mkdir(exist_ok=True)
            write_text(file, each)
            notes.append(f"It comes with {file}.")
    else:
        notes = netsolve.save(netsolve.load(examples[name]), path)
    show(noted(notes, f"Wrote {path}. Next: netsolve solve {path}"))
    return Status.OK
