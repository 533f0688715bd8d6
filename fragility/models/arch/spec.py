"""An arch study's tables: the bridge, its model errors, and the flood that acts on it."""

from dataclasses import replace
from typing import Any, Literal, Self

import numpy as np
from pydantic import model_validator

from fragility.models.arch.tables import BridgeSpec
from fragility.models.river.scour import ScourSpec
from fragility.schema.spec import Factor, Spec
from limit_models import masonry_arch
from limit_models.masonry_arch import ground
from limit_models.masonry_arch.bridge import Side
from limit_models.masonry_arch.scour_holes import scoured_supports


class Resistance(Spec):
    model_factor: Factor = 1.0
    """The true collapse load over the computed one. It has no effect on a bridge that falls under its own weight."""
    foundation_factor: Factor = 1.0
    """The bed's true resistance over the computed one, with or without traffic."""


class ArchScour(ScourSpec):
    deep_side: Literal["worse", "left", "right"] | list[Side] = "worse"
    """The deeper side of a hole in skewed flow, towards which drag pushes the pier: `left`, `right`, or a list with one
    for every pier. `worse` searches for the worse side."""


class ArchSpec(BridgeSpec):
    scour: ArchScour = ArchScour()
    """How scour is worked out."""
    resistance: Resistance = Resistance()
    """The errors of the structural model."""

    @model_validator(mode="after")
    def _a_side_for_each_pier(self) -> Self:
        sides, piers = self.scour.deep_side, len(self.arch.spans) - 1
        if isinstance(sides, list) and len(sides) != piers:
            raise ValueError(
                f"scour.deep_side has {len(sides)} values for {piers} piers: give one for each, scoured or not, "
                "or one for all"
            )
        return self

    @property
    def moving(self) -> bool:
        """Whether the traffic's position is to be searched for."""
        return isinstance(self.load.position, str) and not self.load.closed

    def bridge(self) -> masonry_arch.Bridge:
        """With the foundation's model factor in its bed."""
        return replace(super().bridge(), foundation_factor=self.resistance.foundation_factor)

    def flood(self, **state: Any) -> masonry_arch.Flood:
        """A flood in this `state`. Its deep sides are None, and so left to a search, unless the study names them."""
        count, named = len(self.arch.spans) - 1, self.scour.deep_side
        sides = None if named == "worse" else tuple(named) if isinstance(named, list) else (named,) * count
        piers = tuple(self.scour.piers) if self.scour.piers and count else None
        abutments = None if self.scour.abutments is None else tuple(self.scour.abutments)
        return masonry_arch.Flood(
            piers=piers, abutments=abutments, slope_margin=self.scour.slope_margin, deep_sides=sides, **state
        )

    def sheltered_share(self, angle: Any) -> Any:
        """Of the local scour, on the side away from a flow skewed by `angle` degrees: 1 − asymmetry sin θ (assumed)."""
        return 1 - self.scour.asymmetry * np.abs(np.sin(np.radians(angle)))

    def first_undermined(self, flood: masonry_arch.Flood | None = None) -> tuple[float, float]:
        """The least founding depth, and how much further a hole must go to undercut the whole of that footing, in m.

        They are of the supports that are scoured, in this flood or by the study, if any is.
        """
        bridge, flood = self.bridge(), flood or self.flood()
        scoured = [bridge.supports[number] for number in scoured_supports(bridge, flood)]
        founded = [each for each in scoured if each.footing] or ground.founded(bridge)
        first = min(founded, key=lambda each: (ground.on_rock(bridge, each), each.founding_depth))
        return float(first.founding_depth), float(np.ptp(first.edges) * ground.hole_slope(bridge, flood))
