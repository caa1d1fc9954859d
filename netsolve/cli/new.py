"""netsolve new"""

import argparse
from importlib.resources import files
from pathlib import Path
from typing import Any

import netsolve
from netsolve.cli.common import Status
from netsolve.cli.outputs import add_force_option, check_network_output, noted
from netsolve.cli.streams import show
from netsolve.errors import InputError, Problem, suggest
from netsolve.io.text import write_text


def _examples() -> dict[str, Any]:
    """They lie beside the package in a checkout, and in a package of their own once installed."""
    root = Path(netsolve.__file__).parent.parent
    folder = (
        root / "networks"
        if (root / "networks/starter.yaml").is_file()
        else files("netsolve_examples")
    )
    return {
        each.name.removesuffix(".yaml"): each
        for each in folder.iterdir()
        if each.name.endswith(".yaml")
    }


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
        write_text(path, examples[name].read_text("utf-8"))
    else:
        notes = netsolve.save(netsolve.load(examples[name]), path)
    show(noted(notes, f"Wrote {path}. Next: netsolve solve {path}"))
    return Status.OK
