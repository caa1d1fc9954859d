"""netsolve elements"""

import argparse
import json

from netsolve.cli.common import Status, add_plugin_option, print_json, registry_of
from netsolve.cli.streams import show
from netsolve.errors import InputError, Problem, respelt, suggest
from netsolve.model.schema import json_schema
from netsolve.report.catalogue import KINDS, described, render_entry, render_list


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "name", metavar="TYPE", nargs="?", help="an element type, fluid model or friction law"
    )
    add_plugin_option(parser)
    parser.add_argument("--json", action="store_true", help="print one JSON object, in SI")
    parser.add_argument(
        "--schema", action="store_true", help="print a JSON Schema of network files, for an editor"
    )


def run(options: argparse.Namespace) -> Status:
    registry = registry_of(options)
    if options.schema:
        show(json.dumps(json_schema(registry), indent=1))
        return Status.OK
    known = [name for kind in KINDS for name in getattr(registry, kind)]
    if (wanted := respelt(options.name, known)) and wanted not in known:
        raise InputError(Problem(f'nothing is called "{wanted}".', suggest(wanted, known, 80)))
    listing = {
        kind: {
            name: described(registry, kind, name)
            for name in getattr(registry, kind)
            if wanted in (None, name)
        }
        for kind in KINDS
    }
    if options.json:
        print_json({"format": 1, **listing})
    elif wanted:
        show("\n\n".join(render_entry(wanted, each[wanted]) for each in listing.values() if each))
    else:
        show(render_list(listing))
    return Status.OK
