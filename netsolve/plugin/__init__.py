"""Everything that a plugin imports, apart from `netsolve.physics`. See docs/plugins.md."""

from netsolve.physics.arrays import Array, Mask, Sloped, Values
from netsolve.physics.grading import CLASS_SIZES
from netsolve.plugin.columns import Columns
from netsolve.plugin.contents import Contents
from netsolve.plugin.element import (
    INSIDE,
    OUTSIDE,
    PRESSURE_PER_FLOW,
    CrestProfile,
    Drained,
    Element,
    Layers,
    Path,
    Range,
    Residual,
    Selection,
    State,
    Store,
    Surface,
    Survey,
    is_machine,
)
from netsolve.plugin.fluid import WATER, Fluid, FluidParameters, Mixture
from netsolve.plugin.friction import Conduit, FrictionLaw, FrictionParameters
from netsolve.plugin.link import THROUGH, Link, shut_limits
from netsolve.plugin.parameters import (
    EdgeParameters,
    NodeParameters,
    Parameters,
    Site,
    Table,
    option,
    quantity,
)
from netsolve.plugin.registry import Friction, Registry, hookimpl
from netsolve.plugin.reporting import Check, Output
from netsolve.plugin.shares import Shares
from netsolve.plugin.slopes import with_slope
from netsolve.plugin.solids import Load

__all__ = [
    "CLASS_SIZES",
    "INSIDE",
    "OUTSIDE",
    "PRESSURE_PER_FLOW",
    "THROUGH",
    "WATER",
    "Array",
    "Check",
    "Columns",
    "Conduit",
    "Contents",
    "CrestProfile",
    "Drained",
    "EdgeParameters",
    "Element",
    "Fluid",
    "FluidParameters",
    "Friction",
    "FrictionLaw",
    "FrictionParameters",
    "Layers",
    "Link",
    "Load",
    "Mask",
    "Mixture",
    "NodeParameters",
    "Output",
    "Parameters",
    "Path",
    "Range",
    "Registry",
    "Residual",
    "Selection",
    "Shares",
    "Site",
    "Sloped",
    "State",
    "Store",
    "Surface",
    "Survey",
    "Table",
    "Values",
    "hookimpl",
    "is_machine",
    "option",
    "quantity",
    "shut_limits",
    "with_slope",
]
