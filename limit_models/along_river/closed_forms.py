"""Hand calculations of a view, on arrays of samples: exact for the masonry, and a screen for the footing."""

from functools import reduce
from math import sqrt

import numpy as np

from limit_models.along_river.loads import Load
from limit_models.along_river.problems import HELD, has_contact
from limit_models.along_river.view import Stratum, View
from limit_models.common import Array, Number
from limit_models.compiled import as_rows, compiled

MOST = 10.0  # no factor is followed beyond this


def masonry_factor(view: View) -> Number:
    """What the push and its moment can be multiplied by before a joint gives way. It is exact, by statics.

    Under a weight V, in kN, a joint of length L and width b slides at a push of μ V. It overturns at a moment of
    V (L − V/(fc b))/2, with a rectangular block of stress fc.
    """
    load, used = Load(), np.zeros(())
    for number, block in enumerate(view.blocks):
        load += block.load
        length = np.minimum(block.length, view.blocks[min(number + 1, len(view.blocks) - 1)].length)
        crushed = 0.0 if view.compressive_strength is None else load.weight / (view.compressive_strength * block.width)
        weight = np.maximum(load.weight, 1e-9)
        sliding = np.abs(load.push) / (view.friction * weight)
        tipping = 2 * np.abs(load.about(0.0, block.bottom)) / (weight * np.maximum(length - crushed, 1e-9))
        joint = np.where((load.weight > 0) & (crushed < length), np.maximum(sliding, tipping), np.inf)
        used = np.maximum(used, np.where(view.on_soil & (block is view.footing), 0.0, joint))
    with np.errstate(divide="ignore"):
        return 1 / used


def screening_factor(view: View) -> Number:
    """A rough `footing_safety`, up to `MOST`, that errs low. It only says where the limit analysis is not needed.

    It is the bearing equation on Meyerhof's effective length, with Brinch Hansen's Nγ, in the weakest layer within
    reach and with no passive pressure. The factors are recalled, and unverified: the tests compare it with the
    limit analysis.
    """
    if not view.strata:
        return MOST
    (start, end), base, total = view.contact, view.footing.bottom, view.load
    width, contact = np.maximum(view.bearing_width, 1e-6), np.maximum(end - start, 1e-6)
    strata = view.equivalent_strata()
    tops = [np.inf, *(stratum.bottom for stratum in strata)]
    reached = [(s.bottom < base) & (top > base - 2 * contact) for s, top in zip(strata, tops, strict=False)]
    lightest = reduce(np.minimum, (stratum.unit_weight for stratum in strata))
    slips = reduce(np.minimum, (np.where(near, s.contact_angle, 89.0) for s, near in zip(strata, reached, strict=True)))
    grip, factors = np.tan(np.radians(slips)), [_bearing_factors(stratum) for stratum in strata]
    # A footing at the crest of the hole's side bears far less than one on level ground.
    crest = 1 / (1 + 8 * (1 - contact / view.footing.length))
    weight, push = np.maximum(total.weight, 1e-9) / width, np.abs(total.push) / width
    moment = reduce(
        np.maximum, (np.abs(load.about((start + end) / 2, base)) / width for load in (total, Load(total.weight)))
    )
    soils = [n for s, near, own in zip(strata, reached, factors, strict=True) for n in (near, s.cohesion, *own)]
    rows = as_rows(weight, push, moment, contact, grip, crest, lightest, view.cover, *soils)
    factor = _halve(rows, np.empty(rows.shape[1]))
    found = np.where(has_contact(view) & (total.weight > 0), factor if len(factor) != 1 else factor[0], HELD)
    return np.where(view.on_soil, found, MOST)


@compiled
def _halve(rows: Array, factors: Array) -> Array:
    """The last rows are five for each layer: whether it is within reach, c, tan φ, Nq and Nc."""
    for each in range(rows.shape[1]):
        weight, push, moment, contact = rows[0, each], rows[1, each], rows[2, each], rows[3, each]
        grip, crest, lightest, cover = rows[4, each], rows[5, each], rows[6, each], rows[7, each]
        low, high = HELD, MOST
        for _ in range(12):
            safety = sqrt(low * high)
            step = (safety - HELD) / (1 - HELD)
            down, along = safety * weight, step * push
            length, holds = max(contact - 2 * step * moment / down, 1e-9), along < grip * down
            for row in range(8, len(rows), 5):
                if holds and rows[row, each]:
                    cohesion, tangent = rows[row + 1, each], rows[row + 2, each]
                    nq, nc = rows[row + 3, each], rows[row + 4, each]
                    inclination = along / (down * tangent + length * cohesion)
                    upright = max(1 - inclination * tangent, 0.0)
                    pressure = lightest * (cover * nq + 0.75 * (nq - 1) * tangent * length * upright)
                    pressure += cohesion * nc * (sqrt(max(1 - inclination, 0.0)) if tangent < 0.1 else 1.0)
                    holds = down < crest * upright**2 * pressure * length
            low, high = (safety, high) if holds else (low, safety)
        factors[each] = low
    return factors


def _bearing_factors(stratum: Stratum) -> tuple[Number, Number, Number]:
    """tan φ, and Prandtl's Nq and Nc."""
    angle = np.radians(np.clip(stratum.friction_angle, 1e-3, 50))
    nq = np.exp(np.pi * np.tan(angle)) * np.tan(np.pi / 4 + angle / 2) ** 2
    return np.tan(angle), nq, (nq - 1) / np.tan(angle)
