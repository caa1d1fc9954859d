"""A pipe's parameters: by its bore, or by its size, class and material."""

import math
from collections.abc import Mapping
from difflib import get_close_matches
from typing import Any, Literal, Self

from pydantic import ValidationError, ValidationInfo, field_validator, model_validator

from netsolve.plugin import Contents, EdgeParameters, Friction, FrictionParameters, option, quantity
from netsolve_builtin.pipes import named_fittings
from netsolve_builtin.pipes.materials import LININGS, MATERIALS, LiningName, MaterialName
from netsolve_builtin.pipes.profile import Profile
from netsolve_builtin.pipes.sizes import INCH, Size, read_size, sizes_between

ROUGHNESS = 4.5e-5  # m, of new steel
_BY_WALL = "lining", "wear", "wear_allowance"


class PipeParameters(Contents, EdgeParameters):
    length: float = quantity(
        "length", "Length along the pipe; else that of its profile", None, gt=0
    )
    diameter: float = quantity("diameter", "Inside diameter; or give a size", None, gt=0)
    size: str | None = option("Size and class, as in NPS 6 sch 40 or OD 250 SDR 11", None)
    material: MaterialName | None = option(
        "Gives roughness, wall modulus and a plastic's rating; steel if it has a schedule", None
    )
    lining: float | None = quantity("diameter", "Thickness of a lining inside a size", None, ge=0)
    lining_material: LiningName = option("Gives the roughness of that lining", "rubber")
    wear_allowance: float | None = quantity(
        "diameter", "Wall that may wear away, which a derived rating leaves out", None, ge=0
    )
    wear: float | None = quantity("diameter", "Depth worn so far, which widens a size", None, ge=0)
    roughness: float = quantity("roughness", "Equivalent sand roughness", ROUGHNESS, ge=0)
    friction: Friction = option("Friction law", FrictionParameters(law="auto"))
    fittings: dict[str, float] | None = quantity(
        "number", "How many of each fitting, as in {long_bend_90: 5, gate_valve: 1}", None
    )
    minor_loss: float = quantity("number", "Sum of other loss coefficients K", 0.0, ge=0)
    loss_factor: float = quantity("number", "Multiplier on wall friction, k_Z", 1.0, gt=0)
    deposition: Literal["wilson", "durand", "oroskar_turian", "dredge"] = option(
        "Method for the deposition velocity", "wilson"
    )
    profile: Profile | None = option("Its elevation along the way, if not straight", None)
    rating: float | None = quantity("pressure", "Most gauge pressure that it may hold", None, gt=0)
    wall_thickness: float | None = quantity("diameter", "For surges; rigid if omitted", None, gt=0)
    wall_modulus: float = quantity("Pa", "Young's modulus of the wall", 207e9, gt=0)
    closed: bool = option("Whether it is shut", False)
    non_return: bool = option("Whether it has a check valve", False)
    shut_at: Literal["from", "to"] | None = option(
        "The end at which it is closed, or has its check valve; else the worse of the two", None
    )

    derivable = "length", "diameter", "roughness", "wall_thickness", "wall_modulus", "rating"
    ranged = "length", "diameter", "roughness", "minor_loss"
    required_unless = {"length": "profile", "diameter": "size"}

    @field_validator("fittings", mode="before")
    @classmethod
    def _check_fittings(cls, given: Any) -> Any:
        if given is not None and not isinstance(given, Mapping):
            raise ValueError("it is not a count of each fitting. Write {long_bend_90: 5}.")
        found = {
            "_".join(str(k).lower().replace("-", " ").split()): v for k, v in (given or {}).items()
        }
        for name in (each for each in found if each not in named_fittings.NAMES):
            near = get_close_matches(name, named_fittings.NAMES, 1)
            raise ValueError(
                f'there is no fitting "{name}". {f"Is it {near[0]}? " if near else ""}Choose from '
                f"{', '.join(named_fittings.NAMES)}; or add the maker's K to minor_loss."
            )
        return found or None

    @model_validator(mode="after")
    def _complete(self, info: ValidationInfo) -> Self:
        if (
            self.size
            or self.material
            or self.profile
            or self.length is None
            or self.diameter is None
        ):
            self._check_size()
            self.with_derived()
        elif not self.model_fields_set.isdisjoint(_BY_WALL):
            self._check_size()
        if self.profile and self.stated("length") is None and self.profile.distance[0] > 0:
            raise ValueError(
                f"its profile starts {self.profile.distance[0]:g} m along it, so its length is in "
                "doubt. Measure distances from its start, or give its length."
            )
        if absent := [name for name in self.required_unless if getattr(self, name) is None]:
            faults: Any = [{"type": "missing", "loc": (name,), "input": None} for name in absent]
            raise ValidationError.from_exception_data("pipe", faults)
        vetted = "roughness" in self.model_fields_set
        if (
            vetted
            and not getattr(info.context, "as_epanet", False)
            and self.roughness >= self.diameter
        ):
            raise ValueError("the roughness is as large as the bore. Check the units of both.")
        points = self.profile.distance + self.profile.air_valves if self.profile else ()
        if max(points, default=0.0) > self.length * (1 + 1e-9):
            raise ValueError("its profile runs past its length. Measure distances along the pipe.")
        if self.fittings and min(self.fittings.values()) < 0:
            raise ValueError("a count of fittings is negative. Correct it.")
        return self

    def _check_size(self) -> None:
        if self.size is None:
            if given := [each for each in _BY_WALL if getattr(self, each) is not None]:
                raise ValueError(
                    f"{given[0]} needs a size, since a diameter is already the bore. Give a size "
                    'in place of it, such as "NPS 6 sch 40" or "OD 168.3 x 7.1".'
                )
            return
        if self.stated("diameter") is not None:
            raise ValueError("size and diameter exclude each other. Keep only one.")
        size = read_size(self.size, self.material)
        if size.by_ratio and not (self.material and MATERIALS[self.material].metric_stress):
            plastics = ", ".join(name for name, each in MATERIALS.items() if each.metric_stress)
            raise ValueError(
                f"{size.grade} is a class of plastic pipe. Give its material: {plastics}."
            )
        wall, lining = self._wall(size), self.lining or 0.0
        if (room := size.outside / 2 - wall) <= lining:
            raise ValueError(
                f"its wall and lining leave no bore: there is room for {max(room, 0) * 1e3:.4g} mm "
                "of lining. Check their units; a bare number is in metres."
            )
        if self._lost_wall >= wall:
            raise ValueError(f"its wear goes through its {wall * 1e3:.4g} mm wall. Check the unit.")

    def _wall(self, size: Size) -> float:
        return self.stated("wall_thickness") or size.wall

    @property
    def _lost_wall(self) -> float:
        return max(self.wear_allowance or 0.0, (self.wear or 0.0) - (self.lining or 0.0))

    def derived(self) -> Mapping[str, Any]:
        found: dict[str, Any] = {}
        if self.profile and self.stated("length") is None and self.profile.distance[-1] > 0:
            found["length"] = self.profile.distance[-1]
        if self.size is None and self.material is None:
            return found
        material, lining = MATERIALS[self.material or "steel"], self.lining or 0.0
        found["roughness"] = (
            LININGS[self.lining_material] if lining > (self.wear or 0.0) else material.roughness
        )
        found["wall_modulus"] = material.modulus
        if self.size is not None:
            wall = self._wall(size := read_size(self.size, self.material))
            found["wall_thickness"] = wall
            found["diameter"] = size.outside - 2 * (wall + lining - (self.wear or 0.0))
            if not math.isnan(rating := self.class_rating):
                found["rating"] = rating
        return found

    @property
    def usual_roughness(self) -> float:
        """What it has [m] if none is stated."""
        return self.derived().get("roughness", ROUGHNESS)

    @property
    def class_rating(self) -> float:
        """What a standard allows [Pa] on the wall that is left; NaN if none does."""
        if self.size is None:
            return math.nan
        size, material = read_size(self.size, self.material), MATERIALS[self.material or "steel"]
        stress = material.design_stress(size.outside, size.metric)
        left = self._wall(size) - self._lost_wall
        return 2 * stress * left / (size.outside - left) or math.nan

    @property
    def nominal_inches(self) -> float:
        """The size by which the losses of fittings scale."""
        size = self.size and read_size(self.size, self.material)
        return (size and size.nominal) or self.diameter / INCH

    @property
    def mass(self) -> float:
        """Of its wall [kg], without any lining; NaN unless it has a size."""
        if self.size is None:
            return math.nan
        wall = self._wall(size := read_size(self.size, self.material))
        area = math.pi * wall * (size.outside - wall)
        return area * self.length * MATERIALS[self.material or "steel"].density

    @property
    def rating_is_derived(self) -> bool:
        return self.rating is not None and self.stated("rating") is None

    def standard_choices(self, name: str, low: str, high: str) -> Mapping[str, float]:
        if name != "size":
            return super().standard_choices(name, low, high)
        sizes = sizes_between(low, high, self.material)
        return {each: self.model_copy(update={"size": each}).mass for each in sizes}
