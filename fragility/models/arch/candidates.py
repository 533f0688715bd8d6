"""A few load cases for every run to start from, found once by a full search in a few typical floods."""

from dataclasses import replace
from functools import partial

from fragility.models.arch.spec import ArchSpec
from limit_models.masonry_arch import Bridge, Flood, geometry
from limit_models.masonry_arch.estimates import axle_capacity, on_firm_ground
from limit_models.masonry_arch.load_case import LoadCase
from limit_models.masonry_arch.reserves import foundation_safety
from limit_models.masonry_arch.scour_holes import scoured_supports
from limit_models.masonry_arch.worst_case import EIGHTHS, QUARTERS, Search, alike, paved
from limit_models.river.pier_scour import pier_drag

# The states do not depend on the study's cells, so adding a discharge or an angle outdates no run.
SKEW, VELOCITY = 30.0, 2.0  # degrees and m/s
FEW = 2  # cases that are as quickly solved in every run as chosen among
CLOSE = 1.15  # a case this near the worst may be the worst in another sample
WEAK, SOUND = 0.3, 2.5  # a foundation between these factors of safety fails as it does near its limit state


class Candidates:
    """Each list is found when it is first needed, for lopsided floods apart from even ones.

    `holes_differ` if the supports' holes need not be equally near their footings' bases.
    """

    def __init__(self, spec: ArchSpec, bridge: Bridge, holes_differ: bool) -> None:
        self.holes_differ = holes_differ
        self.spec, self.bridge = spec, paved(bridge) if spec.moving else bridge
        self._found: dict[tuple[str, bool], list[LoadCase]] = {}

    def cases(self, kind: str, search: Search) -> list[LoadCase]:
        """For a sample's search. `kind` is "firm", "scoured" or "unscoured"."""
        every = search.starts(QUARTERS)
        if not search.moving and len(every) <= FEW:
            return every
        key = (kind if search.loaded else f"{kind}, unloaded", search.sides_open)
        if key not in self._found:
            self._found[key] = self._search(kind, search.sides_open, search.loaded)
        return self._found[key] + (search.over_deep_fill() if kind == "firm" else [])

    def _search(self, kind: str, lopsided: bool, loaded: bool) -> list[LoadCase]:
        cases, deck = [], geometry.surface_level(self.bridge)
        shallow = self.spec.flood(water_level=min(support.springing for support in self.bridge.supports) / 2)
        apart = self._one_at_a_time(shallow) if kind == "scoured" and self.holes_differ else []
        for flood in (*(apart or [shallow]), replace(shallow, water_level=deck)):
            if lopsided:
                water = flood.water_level
                drag = pier_drag(
                    depth=water, velocity=VELOCITY, angle=SKEW, coefficient=self.spec.scour.drag_coefficient
                )
                flood = replace(flood, drag=float(drag) + 1e-3, sheltered_share=float(self.spec.sheltered_share(SKEW)))
            search = self._on_firm_ground(flood) if kind == "firm" else self._on_the_bed(flood, kind, loaded)
            ends = search.explore(search.starts(EIGHTHS if kind == "firm" else QUARTERS), len(self.bridge.spans) + 1)
            close = [case for case in ends + search.ranked() if search.value(case) <= CLOSE * search.value(ends[0])]
            worst = search.distinct(close or ends)
            if kind != "firm":  # two cases that fail the same ground in the same way keep their order in any sample
                worst = [
                    worst[0],
                    *(case for case in worst[1:] if not alike(search.found[worst[0]], search.found[case])),
                ]
            cases += worst[:2]
        return search.distinct(cases)

    def _one_at_a_time(self, flood: Flood) -> list[Flood]:
        """With the same hole at each the shallowest footing always governs, though another may scour far deeper."""
        last, floods = len(self.bridge.spans), []
        for number in scoured_supports(self.bridge, flood):
            if self.bridge.supports[number].footing:
                piers, abutments = ((number,), ()) if 0 < number < last else ((), (2 if number else 1,))
                floods.append(replace(flood, piers=piers, abutments=abutments))
        return floods if len(floods) > 1 else []

    def _on_firm_ground(self, flood: Flood) -> Search:
        return Search(axle_capacity, on_firm_ground(self.bridge), flood, moving=self.spec.moving, mirrors=True)

    def _on_the_bed(self, flood: Flood, kind: str, loaded: bool) -> Search:
        """At a scour, found by halving, where the foundation is near its limit but has not gone past comparing."""
        load = 0.0
        if loaded:
            firm = self._on_firm_ground(flood)
            demand = (self.spec.load.axle_load or 0.0) / self.spec.resistance.model_factor
            load = min(demand, 0.7 * min(map(firm.value, firm.starts(QUARTERS))))
        analyse = partial(foundation_safety, axle_load=load)
        # A sample need not be symmetric because the mean bridge is.
        search_in = partial(Search, analyse, self.bridge, moving=self.spec.moving, loaded=loaded, mirrors=True)
        sound = search_in(flood)
        base, undercut = self.spec.first_undermined(flood)
        shallow, deep = 0.0, base + (0.7 if self.bridge.abutments and flood.abutments != () else 0.4) * undercut
        for step in range(5 if kind == "scoured" else 0):
            depth = (shallow + deep) / 2 if step else base
            search = search_in(replace(flood, scour=depth))
            factor = _least_that_matters(search)
            if factor < WEAK:
                deep = depth
                continue
            shallow, sound = depth, search
            if factor <= SOUND:
                break
        return sound


def _least_that_matters(search: Search) -> float:
    """With the vehicle on each span in turn, until it is plain that the scour is too deep or too shallow."""
    for case in search.starts([0.5]):
        search.value(case)
        if not WEAK <= search.least <= 1.5 * SOUND:
            break
    return search.least
