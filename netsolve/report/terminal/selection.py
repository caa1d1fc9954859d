"""A ranking of datasheets, as text."""

from netsolve.plugin.reporting import Output
from netsolve.report.terminal.cases import label
from netsolve.report.terminal.solution import printable, render_findings
from netsolve.report.terminal.tables import table
from netsolve.studies.selection import Ranking


def render_ranking(ranking: Ranking) -> str:
    units, candidates = ranking.network.file_units, ranking.candidates
    outputs = {
        key: each._replace(headline=True) if key == "npsh_available" else each
        for key, each in ranking.outputs.items()
    }
    duties = {label(case): each for case, each in ranking.duties.items()}
    rows = {
        each.name: {**each.results, "verdict": each.verdict, "cost": each.cost}
        for each in candidates
    }
    columns = {"verdict": Output("text", ""), **ranking.outputs, "cost": Output("text", "")}
    parts = [
        ranking.network.name,
        table(f'Duty of "{ranking.machine}"', duties, outputs, units),
        table("Datasheets, best first", rows, columns, units),
    ]
    for each in candidates:
        for case, own in each.findings.items():
            if serious := [x for x in own if x.severity != "info" or x.element == ranking.machine]:
                title = each.name + (f", {label(case)}" if len(duties) > 1 else "")
                parts.append(render_findings(serious, title))
    best = candidates[0]
    last = f'The best is "{best.name}".' if best.suits else "NONE SUITS."
    return printable("\n\n".join([*filter(None, parts), last]))
