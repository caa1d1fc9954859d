"""The contract for element types.

An element has ports, where pipes meet it, and paths, along which something flows. Each port has a
gauge pressure; each path has a flow and one law. An instance stands for a whole group of like
elements, so every value is an array with one entry per element.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

import numpy as np

from netsolve.physics.arrays import Array, Index, Mask, Sloped, Values, bore_area
from netsolve.plugin.columns import Columns
from netsolve.plugin.contents import declared_contents
from netsolve.plugin.fluid import Mixture
from netsolve.plugin.parameters import NodeParameters, Site
from netsolve.plugin.reporting import Check, Output

if TYPE_CHECKING:
    from netsolve.plugin.registry import Registry

OUTSIDE = "outside"
"""The end of a path that enters or leaves the plant. Its pressure is zero."""

INSIDE = "inside"
"""The end of a path in the element's own vented vessel, where solids mix or `split`.

Its pressure is zero too, and the element's laws must make what leaves equal what enters.
"""

PRESSURE_PER_FLOW = 1e8
"""Multiply a residual in m3/s by this, so that it is weighed fairly against those in Pa."""

TYPICAL_FLOW = 0.01


class Range(NamedTuple):
    """Of the gauge pressure [Pa] at a port. The two ends are equal where it is determined."""

    least: Array
    greatest: Array
    floor: Values = -np.inf  # at which the liquid parts: zero if air can reach it
    sealed: Values = False  # no way leads out, so more than `greatest` may have been shut in
    hanging: Values = np.nan  # the greatest if no air got in, so that falling lines pulled on it
    aired: Values = False  # whether air can come up to it from an open end
    full: Values = False  # whether it lies at a vessel that takes no more


class Drained(NamedTuple):
    volume: Values = 0.0  # m3
    aired: Values = False  # whether air follows it out


@dataclass(slots=True)
class State:
    """Flows by path and pressures by port. In a solved state an undetermined pressure is NaN."""

    flow: Mapping[str, Array]
    pressure: Mapping[str, Array]
    taken: Mapping[str, Array] = field(default_factory=dict)
    """Once solved, by port: the net flow into a free surface, or the fixed demand served."""
    ranges: Mapping[str, Range] = field(default_factory=dict)
    """Once solved, by port: what is known of the pressure, even where it is undetermined."""
    spilled: Values = False
    """Whether it lies in the free fall from one of `vents`, which the solver reports."""

    def range(self, port: str) -> Range:
        """From `ranges`, or else just the pressure."""
        return self.ranges[port] if self.ranges else Range(*[self.pressure[port]] * 2)


class Residual(NamedTuple):
    """A residual [Pa] with its derivatives, by path and by port. Those left out are zero."""

    value: Array
    by_flow: Mapping[str, Values]
    by_pressure: Mapping[str, Values]


@dataclass(frozen=True)
class Path:
    """One flow, positive from `source` to `target`, and its law: a `loss` or a `residual`."""

    name: str
    source: str
    target: str
    loss: Callable[[Array], Array | Sloped] | None = None
    """Pressure lost [Pa] at a flow, with its slope if known. The solver adds the fluid's weight."""
    residual: Callable[[State], Array | Residual] | None = None
    """Zero in balance, and positive where the flow would grow [Pa]. It includes any weight.

    It may depend on any of the element's pressures, and on the flows of its other residual paths.
    """
    dead_band: tuple[Values, Values] | None = None
    """Further drops [Pa] to overcome before anything moves: (backward <= 0, forward >= 0)."""
    limits: tuple[Values, Values] = (-np.inf, np.inf)
    """Least and greatest flow. At a limit the path takes up whatever pressure is left."""
    typical_flow: Values = TYPICAL_FLOW
    """The order of size of the flow."""
    first_guess: Values = np.nan
    """A flow to start from; NaN starts from rest. Give a high one if the law is not monotone."""
    second_guess: Values = np.nan
    """A flow near which another operating point may lie. The solver looks, and reports it."""
    rest_loss: Values = None
    """The `loss` at zero flow. Giving it spares the solver from working it out."""
    spills: bool = False
    """For a path to OUTSIDE: whether a run books what leaves by it as spilled."""
    supplies: bool = True
    """For a path to OUTSIDE that can reverse: whether it then counts as a source."""
    leaks: tuple[Values, Values] = (False, False)
    """Whether, though shut, it lets pressure into a closed-in zone: (backward, forward)."""


class Surface(NamedTuple):
    """A free surface that fixes the pressure at a port."""

    elevation: Values  # of the surface; NaN leaves it to settle where the flows balance
    supplies: Values = True  # False shuts every path against flow away from the port
    receives: Values = True  # False shuts every path against flow towards it
    mixes: bool = False  # whether what leaves is the mix of what enters, or the declared contents
    stores: bool = False  # whether a net inflow stays in the plant
    density: Values | None = None  # of what lies above the port, if that is not its contents
    pressure: Values = 0.0  # of the gas above it [Pa gauge], in a sealed vessel


class Store(NamedTuple):
    """A parameter that a run through time moves, by adding to an *amount* at the element's rate."""

    least: Values = -np.inf  # of the parameter; steps land on these limits
    most: Values = np.inf
    amount: Callable[[Array], Array] = np.asarray  # rising with the parameter; NaN holds it still
    value: Callable[[Array], Array] = np.asarray  # the inverse
    port: str | None = None
    """If given, the amount is the volume under the free surface there.

    It then needs no rate, its solids mix, and it gives no more at `least`.
    """
    path: str | None = None
    """If given, the amount is the volume that this path to OUTSIDE has carried, such as a cake.

    It then needs no rate, and is booked as stored until a control or a series lowers it.
    """
    spills: bool = True
    """With a port or a path: whether it spills beyond `most`. If not, it then takes no more.

    A vessel whose `Surface` has a gas `pressure` is sealed, and never spills.
    """
    measure: str | None = None
    """Of the parameter, in a run's summary; by default that which it is declared with."""


class Survey(NamedTuple):
    """Points along one element from its inlet to its outlet, for its grade line."""

    distance: Values
    elevation: Values
    pressure: Values
    rating: Values = np.nan  # the most pressure that it may hold


class CrestProfile(NamedTuple):
    """Points along a link from its inlet to its outlet. Arrays have the shape (points, links)."""

    lift: Array  # the weight [Pa] of its contents, from the inlet up to each point
    vented: Mask  # whether air can escape there
    holding: Values = 0.0  # the drop [Pa] that a yield stress holds, from the inlet to each point


class Layers(NamedTuple):
    """Plugs of unlike mixtures along a path. Arrays have the shape (plugs, elements)."""

    share: Array  # of its volume, from its start
    density: Array
    part: Index  # which of `parts` each is most like
    parts: Sequence[Any]  # the same group of elements, each full of one mixture


class Context(NamedTuple):
    """What the solver tells a group of elements."""

    site: Site
    registry: "Registry"
    elevation: Mapping[str, Array]
    mixture_at: Callable[[str], Mixture]  # by the name of a path or a port
    aired: frozenset[str] = frozenset()  # for a pipe: its ends that meet one of `air_inlets`
    draining: bool = False  # in a trip study: air may follow the liquid into a line that is full
    timed: bool = False  # in a run through time
    layered: Values = False  # there: where a path holds plugs of unlike mixtures
    layers: Layers | None = None  # there: those plugs
    choking: bool = False  # the plant has no balance unless set flows give way


class Selection(NamedTuple):
    """A machine is fitted to its `duty`, a result, by a change in the parameter `adjust`."""

    duty: str
    adjust: str
    least: float
    most: tuple[str, float]  # the field that limits it, and the limit where that is not given
    product: Sequence[str]  # the fields that another datasheet replaces or clears
    needs: Sequence[Sequence[str]] = ()  # a datasheet should give one field of each group
    weighs: Sequence[str] = ()  # codes of its notes that count as warnings in a selection


class Element:
    """An element type. Override what applies; see `Link` for the usual two-port case.

    `self.p` holds the parameters and `self.elevation` the height of each port. The solver makes a
    new instance whenever either or the mixture changes, so `cached_property` is safe to use.
    """

    Parameters: ClassVar[Any] = NodeParameters
    inlets: ClassVar[tuple[str, ...]] = ("port",)
    outlets: ClassVar[tuple[str, ...]] = ("port",)
    air_inlets: ClassVar[tuple[str, ...]] = ()
    """Ports at which air enters rather than let the pressure fall below the atmosphere's."""
    on_trip: ClassVar[Mapping[str, Any]] = {}
    """For a machine: the parameters that a loss of power sets."""
    on_outage: ClassVar[Mapping[str, Any]] = {"closed": True}
    """The parameters that take it out of service. If it lacks them, `on_trip` serves."""
    main_path: ClassVar[str | None] = None
    """The path that is its `flow`, and a machine's duty; by default a link's one path.

    A machine that names none is studied on the first path to its first outlet.
    """
    finding_codes: ClassVar[Sequence[str]] = ()
    """The codes of its findings, besides those of its base classes, so a study may forbid them."""
    may_choke: ClassVar[bool] = False
    """Whether a flow that it sets can give way. A failed solve is then tried `context.choking`."""
    gives_way: ClassVar[bool] = False
    """Whether another plugin may take its name. It is for a type added where one may be in use."""
    selection: ClassVar[Selection | None] = None
    """For a machine: how `netsolve select` fits a datasheet to its duty."""
    outputs: ClassVar[Mapping[str, Output]] = {}
    symbol: ClassVar[str] = ""
    """For flowsheets: SVG path data in a square from -10 to 10, with flow to the right."""

    def __init__(self, p: Columns, context: Context) -> None:
        self.p, self.context = p, context
        self.site, self.registry, self.elevation, self.mixture_at = context[:4]
        self.aired, self.draining, self.timed, self.layered, self.layers = context[4:9]

    @classmethod
    def ports(cls) -> tuple[str, ...]:
        return tuple(dict.fromkeys(cls.inlets + cls.outlets))

    @classmethod
    def port_heights(cls, p: Columns) -> Mapping[str, Values]:
        """Height of each port above the element's elevation, where that is not zero."""
        return {}

    @classmethod
    def inner_ports(cls, p: Columns, aired: frozenset[str]) -> Mapping[str, str]:
        """Points of pressure between its own paths, each with the port that it is level with."""
        return {}

    @cached_property
    def mixture(self) -> Mixture:
        return self.mixture_at(self.ports()[0])

    @cached_property
    def specific_weight(self) -> Values:
        """Pressure per metre of head [Pa/m]."""
        return self.mixture.density * self.site.gravity

    def paths(self) -> Iterable[Path]:
        return ()

    def surfaces(self) -> Mapping[str, Surface]:
        """The ports that lie under a free surface."""
        return {}

    def demands(self) -> Mapping[str, Values]:
        """Fixed flows leaving the plant at ports; negative where they enter."""
        return {}

    def vents(self) -> Mapping[str, Values]:
        """Outlets that spill from an open vessel, with the most pressure it can give each.

        The solver reports a line that needs more as backing up, and one that a pump sucks on as
        starved.
        """
        return {}

    def crests(self) -> Mapping[str, tuple[Values, Values]]:
        """For a link that may run slack inside: an inner port that stands for its high points.

        Its pressure is the least by which any point is above its floor, and the solver keeps that
        from going below zero. The values are what it is when air lies in the line, and the liquid
        is about to spill backwards or forwards over the top.
        """
        return {}

    def free_fall(self, state: State) -> tuple[Array, Array]:
        """With `crests`: how low its downstream end can be, if it falls freely wherever it can.

        That is the greater of the upstream pressure less the first value, and the second [Pa].
        """
        raise NotImplementedError

    def crest_profile(self) -> CrestProfile | None:
        """With `crests`: its high and low points, for the checks on filling and flushing it."""
        return None

    def drained(self, state: State) -> tuple[Drained, Drained]:
        """After a trip: what leaves it by its inlet, and by its outlet.

        The state has the first flows, and the pressures at which its ports come to rest under air.
        Its ranges say where air comes in, and what `hanging` pressure a siphon would leave.
        By default all its `volumes` leave, or else its `length` of a round `diameter`.
        """
        length, diameter = (_given(self.p, each) for each in ("length", "diameter"))
        volumes = list(self.volumes().values()) or [length * bore_area(diameter)]
        flow = next(iter(state.flow.values()))
        return Drained(sum(volumes) * (flow < 0)), Drained(sum(volumes) * (flow > 0))

    def contents(self) -> Array | None:
        """Declared solids by volume, of shape (solids, elements).

        They are what a fixed inflow brings, what a free surface holds, and what a path holds at
        rest. By default they come from the `Contents` fields, if the parameters have them.
        """
        mixture = self.mixture
        return declared_contents(self.p, mixture.solids.solids, mixture.liquid)

    def intake(self, state: State) -> Mapping[str, Array]:
        """The solids by volume that paths bring in from OUTSIDE. Any other brings clear liquid."""
        return {}

    def split(self, state: State) -> Mapping[str, Values]:
        """For paths from INSIDE: the share of each solid entering that leaves by the path.

        The shares of a solid must add up to 1. The default is perfect mixing.
        """
        return {}

    def split_by_size(self, state: State) -> Mapping[str, Values]:
        """Instead of `split`: the share of each size class, of shape (solids, classes, elements).

        The classes are those of `CLASS_SIZES`. Each outlet then has a grading of its own.
        """
        return {}

    def stores(self) -> Mapping[str, Store]:
        """The parameters that are its stored state, by name."""
        return {}

    def rates(self, state: State) -> Mapping[str, Values]:
        """For each store without a port: how fast its amount grows, per second."""
        return {}

    def volumes(self) -> Mapping[str, Values]:
        """By the name of each path that solids take time to pass: its volume [m3]."""
        return {}

    def results(self, state: State) -> Mapping[str, Values]:
        """Values for the names in `outputs`. One named `shaft_power` counts as the plant's."""
        return {}

    def checks(self, state: State) -> Iterable[Check]:
        """Findings on a solved state."""
        return ()

    def overall_results(self, state: State) -> Mapping[str, Values]:
        """As `results`, for those that are not to be averaged over unlike plugs in it."""
        return {}

    def overall_checks(self, state: State) -> Iterable[Check]:
        """As `checks`, for those that are made once, and not for each plug in it."""
        return ()

    def faults(self, state: State) -> Iterable[Check]:
        """As `checks`, for what makes the state impossible: there is then no solution."""
        return ()

    def shutoff_pressure(self) -> Values:
        """For a machine: the most pressure [Pa] it can give to start a line; inf if unlimited."""
        return np.nan

    def peak_pressure(self) -> Values:
        """For a machine: the most [Pa] that it gives at any flow, which a check valve can trap."""
        return self.shutoff_pressure()

    def water_head(self, flow: Array) -> Values:
        """For a machine's chart: the head [m] that it would give on water at its present speed."""
        return np.nan

    def survey(self, state: State, row: int) -> Survey | None:
        """For reports: the element in this row, if it is more than a line between its ports."""
        return None

    def restriction(self, state: State) -> Check | None:
        """For a failed solve: how this element limits the flow, as in "holds its inlet at ..."."""
        return None


def is_machine(cls: type[Element]) -> bool:
    """Whether an element type takes or gives power: it has `on_trip`, or reports `shaft_power`."""
    return bool(cls.on_trip) or "shaft_power" in cls.outputs


def splits(element: Element, state: State) -> dict[str, Values]:
    """The share that each path takes, in a shape that broadcasts to (solids, classes, elements)."""
    by_solid = {name: np.atleast_2d(each)[:, None] for name, each in element.split(state).items()}
    return by_solid | dict(element.split_by_size(state))


def _given(p: Columns, name: str) -> Values:
    value = getattr(p, name, None)
    return 0.0 if value is None else value
