"""An arch study's expensive analyses: those that are learned, and the whole bridge that they stand for."""

from collections.abc import Callable
from typing import Any

import numpy as np

from fragility.models import identity
from fragility.models.arch import responses
from fragility.models.arch.candidates import Candidates
from fragility.models.arch.features import EVERYTHING, ArchFeatures
from fragility.models.protocol import Analysis, Features, Values
from limit_models.common import Array
from limit_models.masonry_arch.failure_mode import MECHANISMS
from limit_models.masonry_arch.whole_bridge import Collapse, whole_bridge

WHOLE = "whole bridge"
FALLEN = float(np.log(responses.LOAD_OFFSET / 2))  # a response below that of no load, so that it fails even unloaded


class ArchAnalyses:
    """Builds each analysis from one bridge's features and candidate load cases."""

    def __init__(self, features: ArchFeatures) -> None:
        self.features, self.spec = features, features.spec
        self.candidates = Candidates(self.spec, features.bridge, any(features.holes.places.values()))

    def _identity(self, tables: tuple[str, ...], *more: Any) -> str:
        """The candidates are found at the mean inputs, so those count even where they are random."""
        skew = self.spec.scour.asymmetry, self.spec.scour.drag_coefficient
        seen = {leaf.path: leaf.value for leaf in self.spec.leaves() if self.features.sees(tables, leaf.path)}
        return identity.digest(identity.of_built_in_code(), seen, skew, self.spec.load.closed, *more)

    def firm_capacity(self) -> Analysis:
        """The collapse load with the supports on firm ground."""
        structure, candidates = self.features.structure, self.candidates
        return Analysis(
            name="capacity on firm ground",
            title="Collapse load on firm ground, kN per axle",
            identity=self._identity(self.features.above_ground),
            features=self.features.on_firm_ground,
            run=lambda seen, _: responses.load_response(responses.firm_capacity(candidates, *structure(seen))[0]),
            bounds=lambda seen: responses.firm_capacity_bounds(candidates, *structure(seen)),
            readable=responses.readable_load,
            continuous=True,
        )

    def firm_reserve(self) -> Analysis:
        """What takes the place of `firm_capacity` where there is no traffic."""
        structure = self.features.structure
        return Analysis(
            name="reserve on firm ground",
            title="Joints' reserve on firm ground, in ring weights",
            identity=self._identity(self.features.above_ground),
            features=self.features.on_firm_ground,
            run=lambda seen, _: responses.reserve_response(responses.firm_reserve(*structure(seen)).value),
            bounds=lambda seen: responses.firm_reserve_bounds(*structure(seen)),
            readable=responses.readable_reserve,
            is_margin=True,
            continuous=True,
        )

    def foundation(self, kind: str) -> Analysis:
        """The foundation's factor of safety under the sample's traffic, on a "scoured" or an "unscoured" bed."""

        def state(seen: Features) -> tuple[Any, ...]:
            return self.candidates, kind, *self.features.structure(seen), seen["axle_load"]

        return Analysis(
            name=f"{kind} foundation",
            title="Foundation's factor of safety" + ", with no scour" * (kind == "unscoured"),
            identity=self._identity(EVERYTHING, self.spec.load.axle_load, self.spec.resistance.model_factor),
            features=self.features.scoured if kind == "scoured" else self.features.unscoured,
            run=lambda seen, _: responses.safety_response(responses.least_safety(*state(seen))[0].value),
            bounds=lambda seen: responses.least_safety_bounds(*state(seen)),
            readable=responses.readable_safety,
            is_margin=True,
            continuous=True,
        )

    def collapse(self, seen: Features, demand: float | None = None) -> Collapse:
        """The whole bridge of one sample, searched afresh: it uses no margin and no candidate."""
        bridge, flood = self.features.structure(seen)
        return whole_bridge(bridge, flood, moving=self.spec.moving, closed=self.spec.load.closed, demand=demand)

    def whole(self, features: Callable[[Values], dict[str, Array]]) -> Analysis:
        """The whole bridge's collapse load, on the scale of `load_response`, with its mechanism.

        It is rough where it is far above the sample's traffic.
        """

        def run(seen: Features, _: object) -> dict[str, float]:
            found = self.collapse(seen, seen["axle_load"])
            name = found.mechanism
            return {
                WHOLE: responses.load_response(found.capacity) if found.stands else FALLEN,
                "mechanism": list(MECHANISMS).index(name) if name else -1,
                "position": found.bridge.traffic.position,  # so that the report can draw it without a search
            }

        return Analysis(
            name=WHOLE,
            title="Collapse load, kN per axle",
            identity=self._identity(EVERYTHING),
            features=lambda values: features(values) | {"axle_load": self.features.demand(values)},
            run=run,
            readable=responses.readable_load,
        )

    def capacity(self) -> Analysis:
        """The whole bridge's collapse load in kN per axle, which the per-cell method fits."""
        return Analysis(
            name="capacity",
            title="Collapse load, kN per axle",
            identity=self._identity(EVERYTHING),
            features=self.features.whole,
            run=lambda seen, _: min(self.collapse(seen).capacity, responses.LOAD_CEILING),
        )
