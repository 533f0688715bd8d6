"""An arch study's supports as they are seen from the bank. Any number may be an array of samples."""

from collections.abc import Mapping
from functools import partial, reduce
from typing import Any, Self

import numpy as np
from pydantic import model_validator

from fragility.models.arch.spec import ArchSpec
from fragility.schema.spec import Length, Ratio, Share, Spec
from limit_models.along_river.loads import Load, Piece, Water, arch_pieces, flood_load, pushing
from limit_models.along_river.view import Block, Hole, Stratum, View
from limit_models.common import WATER_UNIT_WEIGHT, Number
from limit_models.masonry_arch import ground
from limit_models.masonry_arch.supports import Support
from limit_models.river.forces import NOSE_DRAG, drag

# What the river does to the bridge: "upstream", "downstream", "approach velocity", "opening velocity" and "lowering",
# with "scour at" and "debris at" each support. Whatever is left out is zero.
State = Mapping[str, Number]
BLUNT = NOSE_DRAG["square"]


class AlongRiver(Spec):
    enabled: bool = True
    """If false, failure along the river is not checked."""
    always: bool = False
    """If true, the curves include failure along the river even where hand formulas say that it cannot govern. A study
    sets this itself, and starts again, if its checks find a failure that it had ruled out."""
    bridge_width: Length | None = None
    """The bridge's width along the river, for supports with no length of their own, such as fixed springings. Default:
    the least length of a support."""
    tail_share: Share = 0.5
    """The local scour at a support's downstream end, as a share of that at its upstream end. The default is assumed."""
    drag_coefficient: Ratio = 2.15
    """The coefficient of drag on the wetted spandrels. The default is assumed: it is the FHWA's upper value for a
    deeply drowned girder deck (second-hand)."""


class TwoViewSpec(ArchSpec):
    along_river: AlongRiver = AlongRiver()
    """The check that the flood neither pushes the bridge downstream nor tips a support into the hole at its upstream
    end."""

    @model_validator(mode="after")
    def _the_view_has_a_width(self) -> Self:
        table = self.along_river
        if table.enabled and table.model_fields_set and self.bridge_width() is None:
            raise ValueError(
                "[along_river] needs the bridge's width along the river: "
                "give pier.length, abutment.length or along_river.bridge_width"
            )
        for support in self.supports() if table.enabled else ():
            footing, width = support.footing, self.bridge_width() or 0.0
            if support.length is None and footing and footing.length and footing.length < width:
                raise ValueError(
                    f"the footing of the {support.name} is {footing.length:g} m long, under a bridge {width:g} m wide: "
                    "give a longer footing, or the support's own length"
                )
        return self

    def bridge_width(self) -> Number | None:
        """Along the river, for the supports that have no length of their own. None if nothing says."""
        if self.along_river.bridge_width is not None:
            return self.along_river.bridge_width
        lengths = [support.length for support in self.supports() if support.length is not None]
        if not lengths and self.pier:  # a single span may take its height from [pier]
            return self.pier.pier(0).length
        return reduce(np.minimum, lengths) if lengths else None

    @property
    def seen_along(self) -> bool:
        """Whether failure along the river is analysed."""
        return self.along_river.enabled and self.bridge_width() is not None


def views(spec: TwoViewSpec, state: State) -> list[View]:
    """Of every support, from the left, each with half of the spans beside it."""
    supports, width = spec.supports(), spec.bridge_width()
    spans = [_span(spec, number) for number in range(len(supports) - 1)]
    crowns = (
        (before.springing + after.springing) / 2 + rise + ring
        for before, after, (_, rise, ring) in zip(supports, supports[1:], spans, strict=False)
    )
    surface = reduce(np.maximum, crowns) + spec.fill.crown_cover
    return [
        _view(spec, state, support, spans[max(place - 1, 0) : place + 1], surface, width)
        for place, support in enumerate(supports)
    ]


def _span(spec: TwoViewSpec, number: int) -> tuple[Number, Number, Number]:
    """Its clear span, its rise and its ring's mean thickness."""
    arch: Any = spec.arch
    span, rise, crown, foot = (
        value[number] if isinstance(value, list) else value
        for value in (arch.spans, arch.rise, arch.ring_thickness, arch.springing_thickness)
    )
    rise = span / 2 if rise is None else rise if arch.shape == "elliptical" else np.minimum(rise, span / 2)
    return span, rise, crown if foot is None else (crown + foot) / 2


def _view(spec: TwoViewSpec, state: State, support: Support, spans: list[Any], surface: Number, width: Number) -> View:
    bed, masonry, length = support.bed_level, spec.masonry, width if support.length is None else support.length
    water = Water(upstream=state.get("upstream", 0.0) - bed, downstream=state.get("downstream", 0.0) - bed)
    pieces = _above_springing(spec, support, spans, surface - bed)
    road = surface - bed + sum(layer.depth for layer in _paving(spec))
    load = flood_load(pieces, length, water, drag(spec.along_river.drag_coefficient, _velocity(state, "approach"), 1.0))
    raft, level = _raft(spec, state.get(f"debris at {support.name}", 0.0), water, road)
    high = level > support.height if support.kind != "fixed" else True
    rings = sum(ring for _, _, ring in spans)
    load += pushing(raft * high, level)
    blocks = [Block(length=length, width=rings, bottom=support.height, top=road, load=load)]
    view = partial(
        View,
        name=support.name,
        friction=masonry.joint_friction,
        compressive_strength=masonry.compressive_strength,
        water=water,
    )
    if support.kind == "fixed":
        return view(blocks=tuple(blocks))
    foot = np.minimum(support.footing_top - bed, support.height - 0.01)
    shaft = _solid(support.width, foot, support.height, masonry.unit_weight)
    pressure = drag(NOSE_DRAG.get(support.shape, BLUNT), _velocity(state, "opening"), 1.0)
    load = flood_load([shaft], length, water, pressure) + pushing(np.where(high, 0.0, raft), level)
    blocks.append(Block(length=length, width=support.width, bottom=foot, top=support.height, load=load))
    if support.footing is None:
        return view(blocks=tuple(blocks))
    strata = _strata(spec, bed)
    hole = _hole(spec, state, support, strata)
    blocks.append(_footing(support, blocks[-1], water, _velocity(state, "opening"), hole, strata))
    return view(blocks=tuple(blocks), strata=strata, hole=hole)


def _velocity(state: State, where: str) -> Number:
    return state.get(f"{where} velocity", 0.0)


def _solid(width: Number, bottom: Number, top: Number, unit_weight: Number) -> Piece:
    return Piece(width=width, bottom=bottom, top=top, dry=unit_weight, saturated=unit_weight)


def _paving(spec: TwoViewSpec) -> list[Any]:
    return [layer for layer in (spec.surfacing, spec.ballast) if layer]


def _above_springing(spec: TwoViewSpec, support: Support, spans: list[Any], surface: Number) -> list[Piece]:
    """The fill, then all that lies on it, and then the arches."""
    width, fill = support.width + sum(span for span, _, _ in spans) / 2, spec.fill
    dry, saturated = fill.dry_unit_weight, fill.saturated_unit_weight
    solid = Piece(width=width, bottom=support.height, top=surface, dry=dry, saturated=saturated)
    pieces = [solid]
    for layer in _paving(spec):
        pieces.append(_solid(width, pieces[-1].top, pieces[-1].top + layer.depth, layer.unit_weight))
    elliptical = spec.arch.shape == "elliptical"
    for span, rise, ring in spans:
        pieces += arch_pieces(span, rise, ring, support.height, elliptical, spec.masonry.unit_weight, solid)
    return pieces


def _raft(spec: TwoViewSpec, dragged: Number, water: Water, road: Number) -> tuple[Number, Number]:
    """The drag on a raft of debris with the difference in hydrostatic force on it, and the level at which they act."""
    raft, top = spec.scour.debris, np.clip(water.upstream, 0, road)
    if raft is None:
        return 0.0, top
    height = np.minimum(raft.height, top)
    area = raft.width * height * (0.5 if raft.shape == "triangular" else 1.0)
    fall = np.maximum(water.upstream - water.downstream, 0)
    return dragged + (dragged > 0) * WATER_UNIT_WEIGHT * fall * area, top - height / 2


def _soils(spec: TwoViewSpec) -> list[Any]:
    material = spec.bed.material() if spec.bed else ()
    return list(material) if isinstance(material, tuple) else [material]


def _undrained(soil: Any) -> Number:
    return (soil.friction_angle < ground.UNDRAINED_BELOW) & (soil.cohesion > 0)


def _strata(spec: TwoViewSpec, bed: Number) -> tuple[Stratum, ...]:
    factor = spec.resistance.foundation_factor
    return tuple(
        Stratum(
            layer.bottom - bed,
            factor * soil.cohesion,
            soil.friction_angle,
            factor * (soil.saturated_unit_weight - WATER_UNIT_WEIGHT),
            soil.interface_friction * np.where(_undrained(soil), ground.CLAY_CONTACT, soil.friction_angle)[()],
        )
        for soil, layer in zip(_soils(spec), spec.bed_layers(), strict=True)
    )


def _hole(spec: TwoViewSpec, state: State, support: Support, strata: tuple[Stratum, ...]) -> Hole:
    """Its sides have the slope of the flattest layer that it cuts."""
    nose = np.clip(state.get(f"scour at {support.name}", 0.0), 0, -strata[-1].bottom if strata else 0.0)
    lowering, angle, top = np.clip(state.get("lowering", 0.0), 0, nose), np.array(89.0), np.inf
    for soil, stratum in zip(_soils(spec), strata, strict=True):
        in_clay = np.degrees(np.arctan(soil.cohesion / (soil.saturated_unit_weight * ground.CLAY_HEIGHT)))
        in_sand = np.maximum(soil.friction_angle - spec.scour.slope_margin, 1)
        assumed = np.where(_undrained(soil), np.clip(in_clay, *ground.CLAY_SLOPES), in_sand)
        angle = np.where(top > -nose, np.minimum(angle, assumed if soil.hole_slope is None else soil.hole_slope), angle)
        top = stratum.bottom
    return Hole(
        nose=nose,
        tail=lowering + spec.along_river.tail_share * (nose - lowering),
        lowering=lowering,
        slope=np.tan(np.radians(angle)),
        sides=2 if support.kind == "pier" else 1,
    )


def _footing(
    support: Support, shaft: Block, water: Water, velocity: Number, hole: Hole, strata: tuple[Stratum, ...]
) -> Block:
    """With the drag on what the hole has bared, and any soil that is left on its ledge."""
    footing, base, top = support.footing, -support.founding_depth, shaft.bottom
    assert footing is not None
    length = shaft.length + footing.width - support.width if footing.length is None else footing.length
    bared = np.clip(-hole.nose, base, top)
    load = flood_load([_solid(footing.width, base, top, footing.unit_weight)], length, water)
    load += pushing(drag(BLUNT, velocity, footing.width * (top - bared)) * (water.upstream > 0), (top + bared) / 2)
    if strata:
        ledge = np.maximum(footing.width * length - support.width * shaft.length, 0)
        load += Load(ledge * np.maximum(-hole.tail - top, 0) * strata[0].unit_weight)
    return Block(length=length, width=footing.width, bottom=base, top=top, load=load)
