"""The search for the worst load case, in a number of solves that grows only in step with the number of spans."""

from collections.abc import Callable, Iterable
from dataclasses import replace

import numpy as np

from limit_models.limit_analysis.adaptation import shared_work
from limit_models.limit_analysis.estimate import Haste
from limit_models.limit_analysis.solution import Solution
from limit_models.masonry_arch import geometry
from limit_models.masonry_arch.bridge import Bridge, Flood, Side, Surfacing
from limit_models.masonry_arch.estimates import Estimate
from limit_models.masonry_arch.influence import traffic_work
from limit_models.masonry_arch.load_case import LoadCase, actions, directions, is_symmetric, sides_are_open
from limit_models.masonry_arch.loading import spreads_to_masonry
from limit_models.masonry_arch.traffic import arrangements, loaded_length, on_the_bridge, passage

# Where along each span a search first puts the heaviest part of the vehicle.
QUARTERS, EIGHTHS = (0.25, 0.5, 0.75), tuple(np.arange(1, 8) / 8)
# And where behind an abutment. Close to the wall, a vehicle's weight spreads onto the heel and holds it up.
BEHIND = (0.4, 0.75)
WORTH_MOVING = 1.01  # the gain in the traffic's work for which another position is solved
MOST_MOVES = 4
# How far above the least a case may be and still be refined, after each solve. Coarse fill errs more than a coarse bed.
RIVALS = {"continuum": (0.4, 0.06), "pressures": (0.08, 0.03)}
MOST_RIVALS = 3
ALIKE = 0.75  # two mechanisms that share this much of their work have the same error of mesh, so only one is refined
# The solver's gap, as in `Haste`, for a value that only chooses a case or a mesh, and for the one that is kept.
COMPARING, KEEPING = 0.09, 0.025
# The fractions of the triangles that are halved, twice over between solves. A bed's work crowds into fewer.
FILL_CUTS, BED_CUTS = (0.15, 0.06), (0.1, 0.05)
FEWEST_CUTS = 45  # triangles in a small bed: with fewer, part of the mechanism stays coarse and the value jumps

# Called as axle_capacity is: with a bridge and a flood, and `solves`, `after` and `haste` by name. Lower is worse.
Analyse = Callable[..., Estimate]


def paved(bridge: Bridge) -> Bridge:
    """So that no wheel punches the fill, which it does anywhere, and which would hide where the masonry is weakest."""
    return bridge if spreads_to_masonry(bridge) else replace(bridge, surfacing=Surfacing(depth=0.0, unit_weight=0.0))


class Search:
    """Cases are compared on the first mesh, and only the worst are refined.

    The traffic may be `moving` over its whole passage, or stay where the bridge has it. An analysis that is not
    `loaded` takes no notice of it. A value above `ample` is found only roughly, and `like` is a solution of the same
    analysis that the first solve can take after. On a symmetric bridge, a case that mirrors another is passed over
    unless `mirrors` are wanted. If the bridge is known to be `standing`, a mesh on which it falls is refined.
    """

    def __init__(
        self,
        analyse: Analyse,
        bridge: Bridge,
        flood: Flood,
        *,
        moving: bool = False,
        loaded: bool = True,
        ample: float = np.inf,
        like: Solution | None = None,
        mirrors: bool = False,
        standing: bool = False,
    ) -> None:
        self.analyse, self.bridge, self.flood = analyse, bridge, flood
        self.moving, self.loaded = moving and loaded, loaded
        self.ample, self.like, self.skips_mirrors = ample, like, not mirrors and is_symmetric(bridge)
        self.sides_open, self.standing = sides_are_open(bridge, flood), standing
        self.found: dict[LoadCase, Estimate] = {}

    def value(self, case: LoadCase) -> float:
        """On the first mesh. Each case is solved once, and the less closely the further it is from being the worst."""
        if case not in self.found:
            worst = min(self.found.values(), key=lambda found: found.value, default=None)
            above = min(worst.value if worst else np.inf, self.ample)
            haste = Haste(COMPARING, worst.solution if worst else self.like, above)
            self.found[case] = self.analyse(*case.of(self.bridge, self.flood), solves=1, haste=haste)
        return self.found[case].value

    def solve(self, cases: Iterable[LoadCase]) -> list[LoadCase]:
        """Each of these that is no mirror image of one already solved. Returns those, worst first."""
        values = {case: self.value(case) for case in cases if not self._is_a_mirror_image(case)}
        return sorted(values, key=values.__getitem__)

    def _is_a_mirror_image(self, case: LoadCase) -> bool:
        if case in self.found or not self.skips_mirrors:
            return False
        image = actions(*case.of(self.bridge, self.flood), self.loaded, mirrored=True)
        return any(actions(found.bridge, found.flood, self.loaded) == image for found in self.found.values())

    def ranked(self) -> list[LoadCase]:
        """The cases solved so far, worst first."""
        return sorted(self.found, key=self.value)

    @property
    def least(self) -> float:
        """Of the values so far."""
        return min(found.value for found in self.found.values())

    def starts(self, stations: Iterable[float]) -> list[LoadCase]:
        """The vehicle at these fractions of each span and behind each abutment, facing both ways.

        The deep sides are towards it and away.
        """
        bridge = self.bridge
        if not self.moving:
            count = len(arrangements(bridge.traffic)) if self.loaded else 1
            places = [-np.inf, np.inf, *[bridge.traffic.position + self._heaviest()] * self.loaded]
            patterns = dict.fromkeys(sides for x in places for sides in self._patterns(x))
            return [LoadCase(None, False, number, sides) for number in range(count) for sides in patterns]
        rings = geometry.rings(bridge)
        places = [x for ring in rings for x in np.interp(list(stations), [0, 1], ring.intrados[[0, -1], 0]).tolist()]
        if bridge.abutments:  # behind a wall, the vehicle pushes it towards the river
            backs = bridge.supports[0].left, bridge.supports[-1].right
            for back, end in zip(backs, loaded_length(bridge), strict=True):
                places += [back + share * (end - back) for share in BEHIND]
        return [
            LoadCase(round(x + self._heaviest() * (1 if turned else -1), 3), turned, 0, sides)
            for x in places
            for turned in directions(bridge.traffic)
            for sides in self._patterns(x)
        ]

    def over_deep_fill(self) -> list[LoadCase]:
        """Where a wheel punches most easily, if that depends on the fill's depth: under ballast or a rigid patch."""
        depends = not spreads_to_masonry(self.bridge) and (self.bridge.ballast or self.bridge.traffic.rigid)
        return self.starts([0.02])[:1] if self.moving and depends else []

    def _heaviest(self) -> float:
        """The offset of the axle with the most load near it, moved to the centre of that load."""
        traffic = self.bridge.traffic
        axles, reach = np.array(traffic.axles), min(span.span for span in self.bridge.spans) / 4
        near = np.array(traffic.shares or 1.0) * np.exp(-(((axles[:, None] - axles) / reach) ** 2))
        weights = near[near.sum(axis=1).argmax()]
        return float(weights @ axles / weights.sum())

    def _patterns(self, place: float) -> list[tuple[Side, ...] | None]:
        if not self.sides_open:
            return [None]
        left_of_it = geometry.pier_centres(self.bridge) < place
        return [tuple("left" if side == away else "right" for side in left_of_it) for away in (True, False)]

    def follow(self, case: LoadCase, moves: int = MOST_MOVES) -> LoadCase:
        """Move the vehicle to where in its passage it does the most work on this mechanism, and solve again."""
        for _ in range(moves if self.moving else 0):
            if not np.isfinite(now := self.value(case)):
                break
            if self.value(moved := self._most_work(case, self.found[case])) >= now:
                break
            case = moved
        return case

    def _most_work(self, case: LoadCase, found: Estimate) -> LoadCase:
        if found.solution.answer.outcome != "solved" or found.solution.assembly.form != "kinematic":
            return case
        work = traffic_work(found.bridge, found.flood, found.solution)
        now = float(work(found.bridge, np.array([found.bridge.traffic.position]))[0])
        best, most = case, now + (WORTH_MOVING - 1) * abs(now)
        for turned in directions(self.bridge.traffic):
            for number in range(len(arrangements(self.bridge.traffic))):
                other = replace(case, turned=turned, arrangement=number)
                bridge = other.of(self.bridge, self.flood)[0]
                first, last = passage(bridge)
                grid = np.linspace(first, last, min(int((last - first) / 0.05), 2000) + 2)[1:-1].round(3)
                positions = grid[on_the_bridge(bridge, grid)]
                if (done := work(bridge, positions)).max() > most:
                    best, most = replace(other, position=float(positions[done.argmax()])), float(done.max())
        return best

    def turn_holes(self, case: LoadCase) -> LoadCase:
        """Try each pier's deep side the other way in turn, and keep each change that is worse."""
        for pier in range(len(case.deep_sides or ())):
            sides = list(case.deep_sides or ())
            sides[pier] = "left" if sides[pier] == "right" else "right"
            case = self.solve([case, replace(case, deep_sides=tuple(sides))])[0]
        return case

    def explore(self, starts: Iterable[LoadCase], followed: int = 2) -> list[LoadCase]:
        """Solve every start, and improve the worst few and the worst behind each abutment.

        Returns where those end, worst first.
        """
        ranked = self.solve(starts)
        # Behind a wall each axle does most harm in a narrow stretch of its own, which the starts may all miss.
        behind = [next((case for case in ranked if self._is_behind(case, end)), None) for end in (0, -1)]
        worst = ranked[:followed] + [case for case in behind if case]
        ends = sorted(dict.fromkeys(self.follow(case) for case in worst), key=self.value)
        if (turned := self.turn_holes(ends[0])) != ends[0]:
            ends[0] = self.follow(turned)
        if self.least <= self.ample:
            ends[0] = self._nudged(ends[0])
        return ends

    def _is_behind(self, case: LoadCase, end: int) -> bool:
        if not (self.moving and self.bridge.abutments) or case.position is None:
            return False
        heaviest, wall = case.position + self._heaviest() * (-1 if case.turned else 1), self.bridge.supports[end]
        return heaviest > wall.right if end else heaviest < wall.left

    def _nudged(self, case: LoadCase) -> LoadCase:
        """A little to either side the hinges move to other joints, which one mechanism's influence line cannot show."""
        if not self.moving or case.position is None:
            return case
        step, bridge = min(span.span for span in self.bridge.spans) / 16, case.of(self.bridge, self.flood)[0]
        beside = [round(case.position + move, 3) for move in (-step, step)]
        best = min([case, *(replace(case, position=x) for x in beside if on_the_bridge(bridge, x))], key=self.value)
        return case if best == case else self.follow(best)

    @property
    def keeps_its_mesh(self) -> bool:
        """Whether there is soil to mesh, and the mesh is the same wherever the vehicle is."""
        return (self.bridge.on_soil or self.bridge.fill.method == "continuum") and spreads_to_masonry(self.bridge)

    def refined(
        self,
        solves: int,
        *,
        follow: bool = False,
        gap: float = KEEPING,
        doubtful: tuple[float, float] = (-np.inf, np.inf),
    ) -> tuple[LoadCase, Estimate]:
        """The worst of the cases solved so far, after this many solves in all on finer and finer meshes.

        With `follow`, the vehicle is also moved once, to where it does the most work on the mechanism.
        The last solve has this `gap`, as in `Haste`. Refinement stops at a value outside the `doubtful` range.
        """
        on_the_way = follow and self.moving and self.keeps_its_mesh and solves > 1
        if follow and not on_the_way:
            self.follow(self.ranked()[0], moves=1)
        rivals = {case: self.found[case] for case in self.ranked()}
        allowances = RIVALS[self.bridge.fill.method]
        for step in range(solves - 1):
            kept = self._rivals(rivals, allowances[min(step, len(allowances) - 1)])[: max(MOST_RIVALS - step, 1)]
            finer: dict[LoadCase, Estimate] = {}
            for case in kept:
                last = rivals[case]
                moved = self._most_work(case, last) if on_the_way and not step else case
                least = min((found.value for found in finer.values()), default=self.ample)
                # Late refinements move rivals alike, so one matters only if the worst has risen past it.
                if step and finer and last.value > least:
                    break
                finer[moved] = self._again(
                    moved, last, Haste(gap if step == solves - 2 else COMPARING, last.solution, least)
                )
            rivals = finer
            if not doubtful[0] <= min(found.value for found in finer.values()) <= doubtful[1]:
                break
        return min(rivals.items(), key=lambda pair: pair[1].value)

    def _rivals(self, found: dict[LoadCase, Estimate], allowance: float) -> list[LoadCase]:
        """The cases that a finer mesh could make the worst, worst first."""
        ranked = sorted(found, key=lambda case: found[case].value)
        least = found[ranked[0]].value
        limit = least + abs(least) * allowance if least > -np.inf else least
        kept: list[LoadCase] = []
        for case in self.distinct([case for case in ranked if found[case].value <= limit]):
            if not any(alike(found[other], found[case]) for other in kept):
                kept.append(case)
        return kept

    def distinct(self, cases: list[LoadCase]) -> list[LoadCase]:
        """Without any case that is only an earlier one with the vehicle moved a little."""
        kept: list[LoadCase] = []
        reach = min(span.span for span in self.bridge.spans) / 5
        for case in cases:
            alike = (other for other in kept if replace(other, position=case.position) == case)
            if not any(abs((other.position or 0.0) - (case.position or 0.0)) < reach for other in alike):
                kept.append(case)
        return kept

    def _again(self, case: LoadCase, last: Estimate, haste: Haste) -> Estimate:
        if _refinable(last):
            haste = replace(haste, cuts=_cuts(last.solution))
        elif not (self.standing and len(last.solution.assembly.mesh) and last.solution.answer.outcome == "collapses"):
            return last
        return self.analyse(*case.of(self.bridge, self.flood), solves=1, after=last.solution, haste=haste)


def alike(one: Estimate, other: Estimate) -> bool:
    """Whether the soil gives way in the same places in both, so that a finer mesh would not change their order."""
    return _refinable(one) and _refinable(other) and shared_work(one.solution, other.solution) > ALIKE


def _cuts(solution: Solution) -> tuple[float, float]:
    """Only the bed's soils have a contact angle of their own."""
    assembly = solution.assembly
    in_fill = np.array([region.soil.contact_angle is None for region in assembly.problem.regions])[assembly.mesh.region]
    if solution.work_shares[in_fill].sum() < 0.5:
        return min(max(BED_CUTS[0], FEWEST_CUTS / len(assembly.mesh)), 0.25), BED_CUTS[1]
    return FILL_CUTS[0] * in_fill.mean(), FILL_CUTS[1] * in_fill.mean()


def _refinable(found: Estimate) -> bool:
    assembly = found.solution.assembly
    return bool(len(assembly.mesh)) and assembly.form == "kinematic" and found.solution.answer.outcome == "solved"
