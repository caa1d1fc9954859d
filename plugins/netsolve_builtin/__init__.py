"""The element types, fluid models and friction laws that ship with netsolve: an ordinary plugin."""

from netsolve.plugin import Element, Fluid, FrictionLaw, hookimpl
from netsolve_builtin.channels.channel import Channel
from netsolve_builtin.fluids.fixed import Bingham, HerschelBulkley, Newtonian, PowerLaw
from netsolve_builtin.fluids.mine_water import MineWater
from netsolve_builtin.fluids.suspensions import (
    Exponential,
    KriegerDougherty,
    Power,
    Tabulated,
    Thomas,
)
from netsolve_builtin.fluids.water import Water
from netsolve_builtin.friction.darcy_weisbach import (
    Churchill,
    Colebrook,
    DodgeMetzner,
    SwameeJain,
    WilsonThomas,
)
from netsolve_builtin.friction.graded import Automatic, FourComponent
from netsolve_builtin.friction.paste import Darby, LinearPaste
from netsolve_builtin.friction.settling import Durand, WilsonV50
from netsolve_builtin.friction.water_formulas import HazenWilliams, Manning, Shevelev
from netsolve_builtin.junctions.air_inlets import AirValve, Vent
from netsolve_builtin.junctions.junction import Junction
from netsolve_builtin.lifts.airlift import Airlift
from netsolve_builtin.lifts.dredge_intake import DredgeIntake
from netsolve_builtin.lifts.screw import Screw
from netsolve_builtin.pipes.pipe import Pipe
from netsolve_builtin.pumps.centrifugal import CentrifugalPump
from netsolve_builtin.pumps.peristaltic import PeristalticPump
from netsolve_builtin.pumps.piston import PistonPump
from netsolve_builtin.separators.cyclone import Cyclone
from netsolve_builtin.separators.thickener import Thickener
from netsolve_builtin.valves.check import CheckValve
from netsolve_builtin.valves.choke import Choke
from netsolve_builtin.valves.curve import CurveValve
from netsolve_builtin.valves.float import FloatValve
from netsolve_builtin.valves.flow_control import FlowControlValve
from netsolve_builtin.valves.positional import PositionalValve
from netsolve_builtin.valves.pressure_breaker import PressureBreakerValve
from netsolve_builtin.valves.pressure_reducing import PressureReducingValve
from netsolve_builtin.valves.pressure_sustaining import PressureSustainingValve
from netsolve_builtin.valves.throttle import ThrottleValve
from netsolve_builtin.vessels.outfall import Outfall
from netsolve_builtin.vessels.reservoir import Reservoir
from netsolve_builtin.vessels.sump import Sump


@hookimpl
def netsolve_elements() -> dict[str, type[Element]]:
    return {
        "pipe": Pipe,
        "junction": Junction,
        "air_valve": AirValve,
        "vent": Vent,
        "reservoir": Reservoir,
        "sump": Sump,
        "tank": Sump,
        "outfall": Outfall,
        "centrifugal_pump": CentrifugalPump,
        "piston_pump": PistonPump,
        "peristaltic_pump": PeristalticPump,
        "screw": Screw,
        "airlift": Airlift,
        "channel": Channel,
        "thickener": Thickener,
        "cyclone": Cyclone,
        "dredge_intake": DredgeIntake,
        "check_valve": CheckValve,
        "throttle_valve": ThrottleValve,
        "positional_valve": PositionalValve,
        "choke": Choke,
        "orifice": Choke,
        "float_valve": FloatValve,
        "curve_valve": CurveValve,
        "flow_control_valve": FlowControlValve,
        "pressure_reducing_valve": PressureReducingValve,
        "pressure_sustaining_valve": PressureSustainingValve,
        "pressure_breaker_valve": PressureBreakerValve,
    }


@hookimpl
def netsolve_fluids() -> dict[str, type[Fluid]]:
    return {
        "water": Water,
        "newtonian": Newtonian,
        "bingham": Bingham,
        "power_law": PowerLaw,
        "herschel_bulkley": HerschelBulkley,
        "mine_water": MineWater,
        "thomas": Thomas,
        "krieger_dougherty": KriegerDougherty,
        "exponential": Exponential,
        "power": Power,
        "table": Tabulated,
    }


@hookimpl
def netsolve_friction_laws() -> dict[str, type[FrictionLaw]]:
    return {
        "auto": Automatic,
        "wilson_thomas": WilsonThomas,
        "colebrook": Colebrook,
        "swamee_jain": SwameeJain,
        "churchill": Churchill,
        "hazen_williams": HazenWilliams,
        "manning": Manning,
        "shevelev": Shevelev,
        "dodge_metzner": DodgeMetzner,
        "darby": Darby,
        "linear_paste": LinearPaste,
        "durand": Durand,
        "wilson_v50": WilsonV50,
        "four_component": FourComponent,
    }
