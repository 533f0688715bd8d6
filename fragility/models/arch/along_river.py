"""The arch model with a second view, in which the flood pushes the bridge downstream and undermines its noses."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial, reduce
from pathlib import Path
from typing import Any

import numpy as np

from fragility.errors import InputError
from fragility.inputs.joint import Inputs
from fragility.models import identity
from fragility.models.arch.along_notes import along_assumptions
from fragility.models.arch.along_views import TwoViewSpec, views
from fragility.models.arch.analyses import FALLEN, WHOLE
from fragility.models.arch.model import MESH_ERROR, ArchModel
from fragility.models.protocol import Analysis, Features, Remembering, Respond, Values, WholeAnalysis, once
from fragility.models.river.crossing import PROTECTED
from limit_models.along_river.closed_forms import MOST, masonry_factor, screening_factor
from limit_models.along_river.loads import Load
from limit_models.along_river.safety import MECHANISMS, Safety, footing_bounds, footing_safety, masonry_safety
from limit_models.along_river.view import View
from limit_models.common import Array

ALONG, ALONG_UNSCOURED = "along the river", "along the river with no scour"
ALWAYS = "along_river.always"
MARK = "along: "  # before this view's features, where they travel with the other's
SEEN = (
    *("arch.", "pier.", "abutment.", "footing.", "bed.", "masonry.", "ballast.", "surfacing.", "along_river."),
    *("fill.crown_cover", "fill.dry_unit_weight", "fill.saturated_unit_weight"),
    *("scour.debris.", "scour.slope_margin", "resistance.foundation_factor"),
)
# The screen errs low, so a footing that it gives this factor needs no limit analysis. From `NEAR` the two are blended.
AMPLE, NEAR = 1.8, 1.3
USUAL_EXCESS = 0.5  # of the limit analysis over the screen, in logarithms
WEAK = 0.8  # a screen near which the limit analysis gives 1
FEWEST_WEAK, WEAK_SHARE = 5, 1 / 8  # of the samples below it: so many hardly undercut ones could move a result
SCREENED, SPREAD, BEYOND = 2000, 1.5, 1.5  # samples; their deviations, and their greatest discharge, over the study's


class TwoViewArchModel(ArchModel):
    """The truth always includes the second view. Its margins join the study only where `prepare` finds a need."""

    schema = TwoViewSpec

    def __init__(self, spec: Any, inputs: Inputs | None, folder: Path) -> None:
        super().__init__(spec, inputs, folder)
        self.along_causes: dict[str, Analysis | None] = {}
        self.screened_to = np.inf
        if not spec.seen_along:
            return
        given = {leaf.path: leaf.value for leaf in spec.leaves() if leaf.path.startswith(SEEN)}
        del given[ALWAYS]  # it changes no run
        self._along_identity = identity.digest(identity.of_built_in_code(), given)
        assert self.whole is not None
        across, capacity = self.direct_analyses
        names = (*self.whole.mechanisms, *MECHANISMS)
        whole = self._with_view(across, partial(self._whole, across, names))
        self.direct_analyses = (whole, capacity := self._with_view(capacity, partial(self._capacity, capacity)))
        self.whole = WholeAnalysis(whole, names, self.whole.mesh_errors)
        self.capacity_form = self.capacity_form and replace(self.capacity_form, analysis=capacity)

    def _with_view(self, analysis: Analysis, run: Callable[[Features, Path], Any]) -> Analysis:
        def features(values: Values) -> dict[str, Array]:
            own = self._state(values, self._exposed(values))
            return analysis.features(values) | {MARK + name: column for name, column in own.items()}

        both = identity.digest(analysis.identity, self._along_identity)
        return replace(analysis, identity=both, features=features, run=run)

    def _whole(self, across: Analysis, names: tuple[str, ...], seen: Features, folder: Path) -> Any:
        assert across.run is not None
        found: Any = across.run(seen, folder)
        if found[WHOLE] > FALLEN and (failure := self.failure_along(seen)):
            return {WHOLE: FALLEN, "mechanism": names.index(failure.mechanism)}
        return found

    def _capacity(self, across: Analysis, seen: Features, folder: Path) -> Any:
        assert across.run is not None
        return 0.0 if self.failure_along(seen) else across.run(seen, folder)

    def failure_along(self, seen: Features) -> Safety | None:
        """The weakest way in which one sample of the whole analysis fails along the river, by limit analysis."""
        own = {name.removeprefix(MARK): value for name, value in seen.items() if name.startswith(MARK)}
        every = self._views(own)
        found = [masonry_safety(view) for view in every]
        found += [footing_safety(view) for view in every if screening_factor(view) < AMPLE]
        weakest = min(found, key=lambda each: each.factor)
        return weakest if weakest.factor < 1 else None

    def _state(self, values: Values, exposed: Any = True) -> dict[str, Array]:
        """The random inputs that this view sees, and what the river does. There is no hole where not `exposed`."""
        site, zeros = self.site(values), np.zeros(len(values["discharge"]))
        passage = site.passage
        state = {name: column for name, column in values.items() if name.startswith(SEEN)} | {
            "upstream": passage.upstream,
            "downstream": passage.downstream,
            "approach velocity": passage.upstream_velocity,
            "opening velocity": passage.velocity,
        }
        if self.spec.scour.debris:
            state |= {f"debris at {name}": forces.debris for name, forces in site.forces.items()}
        if self.bridge.on_soil and exposed is not False:
            state |= {f"scour at {name}": hole.total * exposed for name, hole in site.supports.items()}
            state["lowering"] = site.lowering * exposed
        return {name: column + zeros for name, column in sorted(state.items())}

    def _views(self, state: Values | Features) -> list[View]:
        return views(self.spec.at(state), state)

    def mean_views(self, discharge: float, angle: float = 0.0) -> list[View]:
        """Of every support in one flood, at the mean inputs and with no protection."""
        state = self._state({"discharge": np.array([discharge]), "angle": np.array([angle])})
        return self._views({name: float(column[0]) for name, column in state.items()})

    def _seen(self, values: Values, cause: str) -> tuple[dict[str, Array], Array]:
        """The features of the footings' analysis, and the masonry's margin."""

        values = values if isinstance(values, Remembering) else Remembering(values)

        def work_out() -> tuple[dict[str, Array], Array]:
            every = views(self.site(values).spec, state := self._state(values, cause == ALONG))
            margin = -np.log(1 / np.maximum(_least(masonry_factor, every), 1e-3) + 1e-3) + np.log(1 + 1e-3)
            return _with_screen(state, every) if self.along_causes[cause] else state, margin

        return once(values, cause, work_out)

    def _footings(self, cause: str) -> Analysis:
        def features(values: Values) -> dict[str, Array]:
            return self._seen(values, cause)[0]

        def bounds(seen: Features) -> tuple[float, float]:
            view = min(self._views(seen), key=_footing_response)
            lower, upper = footing_bounds(view, effort=0.125) if screening_factor(view) < AMPLE else (1.0, 1.0)
            return _blended(view, lambda: lower), _blended(view, lambda: upper)

        return Analysis(
            name=f"footings {cause}",
            title=f"Footings' factor of safety {cause}",
            identity=self._along_identity,
            features=features,
            run=lambda seen, _: _least_response(self._views(seen)),
            bounds=bounds,
            readable=np.exp,
            is_margin=True,
            continuous=True,
        )

    def prepare(self, discharges: Array, angles: Array) -> None:
        """Add the second view's causes, unless it plainly cannot govern in these floods."""
        if not (self.spec.seen_along and self.inputs and self.river):
            return
        masonry = footings = True
        for beyond in (
            () if self.spec.along_river.always else (BEYOND, 1.0)
        ):  # a river that is given by a table may end at the last discharge
            with suppress(InputError):
                masonry, footings = self._could_govern(np.r_[discharges, beyond * discharges.max()], angles)
                break
        if not (masonry or footings):
            self.screened_to = beyond * discharges.max()
            return
        protected, learned = bool(self.spec.protection), footings and self.bridge.on_soil
        for cause in (ALONG, ALONG_UNSCOURED)[: 1 + protected]:
            self.along_causes[cause] = self._footings(cause) if learned else None
        if protected:
            self.limit_states["failure without protection"] += (ALONG,)
        self.limit_states["failure"] += (ALONG + PROTECTED, ALONG_UNSCOURED) if protected else (ALONG,)
        added = tuple(filter(None, self.along_causes.values()))
        self.analyses += added
        assert self.whole is not None
        errors = {**self.whole.mesh_errors, **{analysis.name: MESH_ERROR for analysis in added}}
        self.whole = replace(self.whole, mesh_errors=errors)

    def _could_govern(self, discharges: Array, angles: Array) -> tuple[bool, bool]:
        """Whether the masonry, and whether a footing, comes near failing in any of some widely spread samples.

        The view across the river has the deepest hole along the whole support, and the traffic too. So it governs
        a long footing that the push hardly weakens, and any bridge with a footing that is half undercut. But its arches
        can relieve a footing on a weak bed, so it need not govern one that fails before it is undercut.
        """
        assert self.inputs is not None
        rng = np.random.default_rng(0)
        values = self.inputs.from_standard(np.clip(SPREAD * rng.standard_normal((SCREENED, len(self.inputs))), -5, 5))
        values |= {"discharge": rng.choice(discharges, SCREENED), "angle": rng.choice(angles, SCREENED)}
        masonry = footings = False
        for exposed in (True, False)[: 1 + bool(self.spec.protection)]:
            every = self._views(self._state(values, exposed))
            founded, standing = [view for view in every if view.strata], np.ones(SCREENED, bool)
            for view in founded:
                standing &= view.undercut(view.hole.nose) < view.footing.width / 2
            masonry |= bool(np.any(standing & (_least(masonry_factor, every) < NEAR)))
            footings |= any(np.any(standing & _pushed_near_failure(view)) for view in founded)
            footings |= bool(founded) and _bed_is_weak(founded, values["discharge"])
        return masonry, footings

    def fuller_margins(self, missed: list[str | None]) -> dict[str, Any]:
        """The second view's footings, if they were ruled out."""
        ruled_out = self.spec.seen_along and self.bridge.on_soil and not any(self.along_causes.values())
        return {ALWAYS: True} if ruled_out and all(mechanism in MECHANISMS for mechanism in missed) else {}

    def asset_margin(self, cause: str, values: Values, respond: Respond) -> Array:
        """Along the river it is the logarithm of the least factor. The masonry's is exact, so it is not learned."""
        if cause not in self.along_causes:
            return super().asset_margin(cause, values, respond)
        features, margin = self._seen(values, cause)
        if analysis := self.along_causes[cause]:
            screen = features["screen"]  # the blend has a hump, on which a search for failure would stall
            margin = np.minimum(margin, np.where(screen < np.log(NEAR), respond(analysis), screen + USUAL_EXCESS))
        return margin + 0 * values["discharge"]

    def check(self, discharges: Array, angles: Array) -> list[str]:
        """Also say where the second view is left out, and might matter."""
        warnings, spec = super().check(discharges, angles), self.spec
        if discharges.max() > self.screened_to and any(self._could_govern(discharges, angles)):
            warnings.append(
                f"Failure along the river was ruled out only up to {self.screened_to:g} m³/s, and might govern at "
                f"{discharges.max():g}: add that to intensity.discharge."
            )
        if spec.along_river.enabled and not spec.seen_along:
            upstream = self.site({"discharge": discharges, "angle": 0 * discharges}).passage.upstream
            crown = max(each.springing for each in self.bridge.supports) + min(s.rise for s in self.bridge.spans)
            if spec.scour.debris or (upstream > crown).any():
                warnings.append(
                    "Debris or a flood that fills the arches can push the bridge downstream, and that is left out: "
                    "give pier.length, abutment.length or along_river.bridge_width."
                )
        return warnings

    def assumptions(self) -> list[str]:
        """With those of the second view."""
        return super().assumptions() + along_assumptions(self.spec, self.bridge.on_soil, self.screened_to)


def _least(factor: Callable[[View], Any], every: list[View]) -> Array:
    return reduce(np.minimum, map(factor, every))


def _with_screen(state: dict[str, Array], every: list[View]) -> dict[str, Array]:
    """The screen follows from the state, and spares Kriging from finding that out."""
    return state | {"screen": np.log(_least(screening_factor, every)) + 0 * state["upstream"]}


def _pushed_near_failure(view: View) -> Array:
    still = tuple(replace(block, load=Load(block.load.weight)) for block in view.blocks)
    factor, short = screening_factor(view), view.footing.length < 2 * view.footing.width
    return (factor < 1) & (short | (factor < 0.8 * screening_factor(replace(view, blocks=still))))


def _bed_is_weak(founded: list[View], discharges: Array) -> bool:
    """Whether, in any of these floods, a fair share of the samples that come near failing are hardly undercut."""
    near = _least(screening_factor, founded) < WEAK
    whole = reduce(np.logical_and, (view.undercut(view.hole.nose) <= 0.05 * view.footing.width for view in founded))
    counts = ((np.sum(near & whole & (discharges == q)), np.sum(near & (discharges == q))) for q in set(discharges))
    return any(weak >= max(FEWEST_WEAK, WEAK_SHARE * every) for weak, every in counts)


def _blended(view: View, analysed: Callable[[], float]) -> float:
    screen = float(screening_factor(view))
    share = float(np.clip((AMPLE - screen) / (AMPLE - NEAR), 0, 1))
    return float(np.log(screen) + (share and share * np.log(min(analysed(), MOST) / screen)))


def _footing_response(view: View) -> float:
    return _blended(view, lambda: footing_safety(view).factor)


def _least_response(every: list[View]) -> float:
    """The screen errs low, so a footing that it puts above the least so far is not analysed."""
    least = np.inf
    for view in sorted(every, key=lambda view: float(screening_factor(view))):
        if np.log(screening_factor(view)) < least:
            least = min(least, _footing_response(view))
    return least
