"""The codes of all findings: the core's own, and those that plugins declare."""

import re
import sys
from collections.abc import Collection, Iterable
from pathlib import Path

_CORE_CODES = """
    above_packing air_lock backs_up below_vapour_pressure cannot_pass_crest cannot_prime
    cannot_restart contradictory_flows control_acted controls_chatter controls_hunt critical_suction
    cut_off demand_unmet deposition differs_from_epanet draws_air dredge_draws_water
    energy_incomplete level_not_held pump_reverse_flow
    flush_stalls free_fall_past_end grading_assumed impeller_too_slow input_note interface
    invalid_scenario line_drains loop_acted loop_saturated loop_unsettled misspelt_hook no_barrier
    no_solution no_source not_checked not_conserved outside_range plates_too_short plugin_overrides
    points_left_out poor_fit pump_cannot_lift pump_would_siphon rating_exceeded regime_unchecked
    rule_overruled rules_chatter runs_back runs_part_full second_operating_point slack_flow
    solids_contradict_fluid solids_unsettled split_undetermined starved step_too_long store_full
    sump_empty sump_overflows surge_exceeds_rating surge_parts_column time_ignored units_differ
"""
_LITERAL = re.compile(r"""(?:Check|Finding)\(\s*(?:code=)?["'](\w+)""")


def declared_codes(cls: type) -> set[str]:
    """The `finding_codes` of a plugin's class and of all its bases."""
    return {code for base in cls.__mro__ for code in vars(base).get("finding_codes", ())}


def codes_of(classes: Collection[type]) -> set[str]:
    """Every code that the core or these plugin classes can raise.

    A package of the first release declares none, so its source files are searched instead.
    """
    declaring = {_package(base) for cls in classes for base in cls.__mro__ if _declares(base)}
    older = {_package(cls) for cls in classes} - declaring
    return set(_CORE_CODES.split()).union(*map(declared_codes, classes), *map(_searched, older))


def _declares(cls: type) -> bool:
    return "finding_codes" in vars(cls)


def _package(cls: type) -> str:
    return cls.__module__.partition(".")[0]


def _searched(package: str) -> Iterable[str]:
    module = sys.modules.get(package)
    if (file := getattr(module, "__file__", None)) is None:
        return ()
    files = Path(file).parent.rglob("*.py") if hasattr(module, "__path__") else [Path(file)]
    return [code for each in files for code in _LITERAL.findall(each.read_text("utf-8", "replace"))]
