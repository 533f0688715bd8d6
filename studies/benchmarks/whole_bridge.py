"""Studies of seeded random bridges, each beside plain sampling of the whole bridge in one cell.

python studies/benchmarks/whole_bridge.py FOLDER [--seed 1] [--bridges 0:30] [--samples 80] [--workers 1]

Bridge k has the seed `seed + k`. Finished bridges are kept in FOLDER, so a run that was stopped goes on where it was,
and several ranges can run side by side. The sampling uses no margin, candidate or search: it tries every position
on a grid, closer around the worst, and every pattern of deep sides.
A cell agrees, as in `verify`, if β is within 0.1 or Pf is inside the
sampling's 95 % interval. Where it does not, or looks unsafe by over 0.3, the sampling is made four times as large.
"""

import argparse
import json
import os
from dataclasses import replace
from functools import partial
from itertools import product
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

from fragility.errors import InputError
from fragility.reliability.result import binomial_interval, reliability_index
from fragility.runs.runner import open_runner
from fragility.study.analyse import analyse
from fragility.study.checks import plan
from fragility.study.study import from_document
from limit_models.masonry_arch import axle_capacity
from limit_models.masonry_arch.estimates import at_position
from limit_models.masonry_arch.reserves import foundation_safety
from limit_models.masonry_arch.traffic import loaded_length, on_the_bridge
from limit_models.masonry_arch.whole_bridge import whole_bridge

VEHICLES = [([0.0], [1.0]), ([-0.6, 0.6], [1.0, 1.0]), ([-2.0, 0.0, 1.3], [0.5, 1.0, 0.8])]


def random(mean, cov, kind="lognormal"):
    return {"distribution": kind, "mean": float(mean), "cov": cov}


def draw(seed, rng):
    """Of each five seeds one has each number of spans. Brute force limits a moving vehicle to three, and skew too."""
    count, between = 1 + seed % 5, lambda low, high: round(float(rng.uniform(low, high)), 2)
    meshed = seed % 15 in (0, 6) or seed % 30 == 2
    skew = count > 1 and rng.random() < 0.5
    moving = not meshed and (count == 1 or (count <= 3 and not skew and rng.random() < 0.6))
    typical = between(5, 9)
    spans = [round(typical * between(0.65, 1.35), 2) for _ in range(count)]
    axles, shares = VEHICLES[rng.integers(2 if moving and count > 1 else 3)]
    pier = round(max(spans) * between(0.15, 0.3), 2)
    length = sum(spans) + (count - 1) * pier
    loaded = int(rng.integers(count))
    position = round(sum(spans[:loaded]) + loaded * pier + spans[loaded] * between(0.25, 0.75) - length / 2, 2)
    weights = {"dry_unit_weight": 18.0, "saturated_unit_weight": 20.0}
    document = {
        "format": 1,
        "model": "masonry-arch",
        "seed": seed,
        "intensity": {
            "discharge": [round(length * each, 1) for each in (1.5, 3, 6)],
            "angle": [between(10, 35) * skew],
        },
        "simulation": {"samples": 4000},
        "surrogate": {"check_discretisation": False},
        "arch": {
            "spans": spans,
            "rise": [round(span * between(0.22, 0.42), 2) for span in spans],
            "ring_thickness": [round(span * between(0.055, 0.08), 2) for span in spans],
            "voussoirs": 10,
        },
        "masonry": {"unit_weight": random(21, 0.05, "normal"), "compressive_strength": between(4000, 12000)},
        "fill": weights
        | {
            "method": "continuum" if meshed else "pressures",
            "crown_cover": between(0.3, 0.9),
            "cohesion": random(between(8, 20), 0.15) if meshed else 0.0,
            "friction_angle": random(between(28, 38), 0.08),
        },
        "load": {
            "axles": axles,
            "shares": shares,
            "position": "critical" if moving else position,
            "patch_length": 0.6,
            "effective_width": 3.5,
        },
        "river": {"width": length, "manning": random(0.04, 0.15), "slope": 0.001, "depth_quantile": "sampled"},
    }
    if count == 1:
        return document
    scoured = sorted({int(rng.integers(1, count)), min(loaded + 1, count - 1)})
    return document | {
        "pier": {"width": pier, "length": 7.0, "height": between(1.5, 5)},
        "footing": {"width": round(pier * between(1.1, 1.7), 2), "thickness": between(0.8, 3), "unit_weight": 23.0},
        "bed": weights | {"depth": between(3, 6), "cohesion": 0.0, "friction_angle": random(between(31, 39), 0.06)},
        "scour": {
            "piers": scoured,
            "deep_side": "worse" if count <= 3 else rng.choice(["left", "right"], count - 1).tolist(),
        },
        "resistance": {"foundation_factor": random(1, 0.15)},
    }


def with_real_ground(document, rng):
    """By chance: abutments, which four single spans in five have; unequal piers; layers; and a weakened barrel."""
    between, spans = lambda low, high: round(float(rng.uniform(low, high)), 2), document["arch"]["spans"]
    soil = {"cohesion": 0.0, "friction_angle": random(between(31, 39), 0.06)}
    soil |= {"dry_unit_weight": 18.0, "saturated_unit_weight": 20.0}
    if (pier := document.get("pier")) and rng.random() < 0.6:
        footing = document["footing"]
        pier["height"] = [round(pier["height"] + between(0, 0.8), 2) for _ in spans[1:]]
        footing["width"] = [round(footing["width"] * between(1, 1.2), 2) for _ in spans[1:]]
        footing["depth"] = [round(footing["thickness"] * between(0.8, 1.3), 2) for _ in spans[1:]]
        first = document["scour"]["piers"][0] - 1
        footing["depth"][first] = random(footing["depth"][first], 0.12)
    if rng.random() < (0.35 if pier else 0.8):
        widths = [round(span * between(0.28, 0.45), 2) for span in (spans[0], spans[-1])]
        document["abutment"] = {
            "width": widths,
            "height": round(float(np.mean(pier["height"])), 2) if pier else between(1.2, 3),
            "footing_width": [round(width * between(1, 1.4), 2) for width in widths],
            "footing_depth": [between(0.8, 2), random(between(0.8, 2), 0.12)],
        }
        document.setdefault("bed", soil | {"depth": between(3, 6)})
        document.setdefault("scour", {})["abutments"] = [[1], [2], [1, 2]][rng.integers(3)]
        document["river"] |= {"d50": 0.004, "width": 1.2 * document["river"]["width"]}  # so that the abutments scour
    if "bed" in document and rng.random() < 0.5:
        clay = {"undrained_strength": random(between(90, 200), 0.2), "saturated_unit_weight": 20.0}
        layers = [soil | {"thickness": between(3, 5)}, clay | {"thickness": between(2, 4), "critical_velocity": 1.0}]
        document["bed"] = {"layers": layers}
    if rng.random() < 0.25:
        document["arch"] |= [{"rings": 2, "separated": True}, {"mortar_loss": random(0.04, 0.3)}][rng.integers(2)]
    return document


def limiting_factor(model, values, bridge, load):
    """The model factor on scour at which this bridge's foundation is at its limit, or None if there is none."""

    def stands(factor):
        features = model.features.whole(values | {"scour.model_factor": np.array([factor])})
        flood = model.features.structure({name: float(column[0]) for name, column in features.items()})[1]
        return foundation_safety(bridge, flood, load, solves=1).value > 1

    low, high = 0.05, 12.0
    if not stands(low) or stands(high):
        return None
    for _ in range(7):
        middle = np.sqrt(low * high)
        low, high = (middle, high) if stands(middle) else (low, middle)
    return np.sqrt(low * high)


def random_study(seed):
    """The traffic and the scour are scaled so that the bridge is near its limit in the middle flood."""
    rng, path = np.random.default_rng(seed), Path(f"bridge-{seed}.toml")
    for _ in range(50):
        document = with_real_ground(draw(seed, rng), rng)
        try:
            study = from_document(document, path)
        except InputError:
            continue
        model, intensity = study.model, document["intensity"]
        conditions = {"discharge": intensity["discharge"][1], "angle": intensity["angle"][0]}
        middle = study.values(np.zeros((1, len(study.inputs))), conditions)
        site = model.site(middle)
        flood = model.spec.flood(water_level=float(site.flow.depth[0]))
        found = whole_bridge(model.bridge, flood, moving=model.spec.moving)
        if not 20 < found.capacity < 5000:
            continue
        load = found.capacity * rng.uniform(*((0.3, 0.75) if model.bridge.on_soil else (0.8, 1.0)))
        changes = {"load.axle_load": random(load, 0.12, "gumbel")}
        if model.bridge.on_soil:
            if (factor := limiting_factor(model, middle, found.bridge, load)) is None:
                continue
            changes["scour.model_factor"] = random(factor * rng.uniform(0.8, 1.05), 0.2)
        return from_document(document, path, changes)
    raise RuntimeError(f"seed {seed} gave no bridge that stands in 50 tries")


def grid_step(bridge):
    return min(span.span for span in bridge.spans) / (3 if bridge.on_soil else 8)


def every_case(bridge, flood, moving):
    """Each pattern of deep sides, with each position on a grid in each direction."""
    lopsided = (
        flood.deep_sides is None and (flood.drag or flood.sheltered_scours != flood.scours) and len(bridge.spans) > 1
    )
    traffic, traffics = bridge.traffic, [bridge.traffic]
    if moving:
        step = grid_step(bridge)
        traffics = []
        for axles in dict.fromkeys(
            tuple(sorted((way * x, share) for x, share in zip(traffic.axles, traffic.shares, strict=True)))
            for way in (1, -1)
        ):
            offsets, shares = zip(*axles, strict=True)
            start, end = loaded_length(bridge)
            grid = np.arange(start - offsets[-1] + step / 2, end - offsets[0], step)
            traffics += [replace(traffic, axles=offsets, shares=shares, position=x) for x in grid.tolist()]
    for sides in product(("left", "right"), repeat=len(bridge.spans) - 1) if lopsided else [flood.deep_sides]:
        yield replace(flood, deep_sides=sides), [replace(bridge, traffic=each) for each in traffics]


def fails(bridge, flood, load, moving):
    for sided, bridges in every_case(bridge, flood, moving):
        coarse = []
        for each in bridges:
            coarse.append(axle_capacity(each, sided, solves=1))
            if coarse[-1].value < 0.5 * load:  # a coarse bed near its limit can be far too weak
                if not bridge.on_soil or foundation_safety(each, sided, load).value < 1:
                    return True
                coarse.pop()
        if not coarse:
            continue
        worst = min(coarse, key=lambda found: found.value)
        for step in grid_step(bridge) / np.array([2, 4, 8][: 2 + (not bridge.on_soil)]):
            if moving and load <= worst.value < 1.5 * load:
                beside = [
                    x for x in worst.bridge.traffic.position + np.array([-step, step]) if on_the_bridge(worst.bridge, x)
                ]
                closer = [axle_capacity(at_position(worst.bridge, x), sided, solves=1) for x in beside]
                worst = min([worst, *closer], key=lambda found: found.value)
        meshed = bridge.fill.method == "continuum"
        if worst.value < (3 if meshed else 1.6) * load and (meshed or bridge.on_soil):
            worst = axle_capacity(worst.bridge, sided, solves=4 if meshed else 2, after=worst.solution)
        if worst.value < load or worst.solution.assembly.program.solve("dead", 1e-7).outcome == "collapses":
            return True
    return False


def sampled(study, conditions, first, last):
    """The failures among these of one stream of samples."""
    model, u = study.model, study.rng(99).standard_normal((last, len(study.inputs)))[first:]
    values = study.values(u, conditions)
    features, loads = model.whole.analysis.features(values), model.features.demand(values)
    rows = ({name: float(column[row]) for name, column in features.items()} for row in range(len(u)))
    return sum(
        bool(model.spec.seen_along and model.failure_along(row))
        or fails(*model.features.structure(row), load, model.spec.moving)
        for row, load in zip(rows, loads, strict=True)
    )


def kept(path, make):
    if not path.exists():
        path.write_text(json.dumps(make()))
    return json.loads(path.read_text())


def kept_study(seed, folder):
    document = kept(folder / f"{seed}-bridge.json", lambda: random_study(seed).document)
    return from_document(document, Path(f"bridge-{seed}.toml"))


def kept_failures(study, conditions, first, last, folder):
    name = f"{study.settings.seed}-at-{conditions['discharge']:g}-samples-{first}-{last}.json"
    return kept(folder / name, lambda: sampled(study, conditions, first, last))


def judged(pf, failures, samples):
    low, high = binomial_interval(failures, samples)
    unsafe_by = float(reliability_index(pf) - reliability_index(np.clip(failures, 0.5, samples - 0.5) / samples))
    return bool(abs(unsafe_by) <= 0.1 or low <= pf <= high), unsafe_by


def cpu_seconds():
    return sum(os.times()[:4])


def compare(seed, folder, samples, workers):
    study = kept_study(seed, folder)
    start = cpu_seconds()
    (runs := folder / str(seed)).mkdir(exist_ok=True)
    with open_runner(runs, workers, None, None) as runner:
        found = analyse(plan(study), runner)
    learned = cpu_seconds()
    cell = found.cells[1]
    if not 0.05 <= cell.states["failure"].pf <= 0.9:
        cell = min(found.cells, key=lambda cell: abs(cell.states["failure"].pf - 0.4))
    pf, failures = cell.states["failure"].pf, kept_failures(study, cell.conditions, 0, samples, folder)
    agrees, unsafe_by = judged(pf, failures, samples)
    if not agrees or unsafe_by > 0.3:
        failures += kept_failures(study, cell.conditions, samples, 4 * samples, folder)
        samples *= 4
        agrees, unsafe_by = judged(pf, failures, samples)
    spec = study.model.spec
    return {
        "seed": seed,
        "spans": len(spec.arch.spans),
        "fill": spec.fill.method,
        "position": spec.load.position,
        "angle": cell.conditions["angle"],
        "mechanisms": ", ".join(found.signs.shares),
        "pf": round(pf, 3),
        "failures": failures,
        "samples": samples,
        "agrees": agrees,
        "unsafe by": round(unsafe_by, 2),
        "converged": not found.unsettled,
        "wrong signs": found.signs.count("disagrees"),
        "runs": len(runner.made | runner.reused),
        "study, s": round(learned - start),
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--bridges", default="0:30")
    parser.add_argument("--samples", type=int, default=80)
    parser.add_argument("--workers", type=int, default=1)
    given, rows = parser.parse_args(), []
    given.folder.mkdir(parents=True, exist_ok=True)
    for number in range(*map(int, given.bridges.split(":"))):
        seed = given.seed + number
        rows.append(
            kept(given.folder / f"{seed}.json", partial(compare, seed, given.folder, given.samples, given.workers))
        )
        for line in [rows[0]] * (len(rows) == 1) + [rows[-1].values()]:
            print("|", " | ".join(map(str, line)), "|", flush=True)
    usable = [row for row in rows if 0.05 <= row["pf"] <= 0.9]
    runs, seconds = ([row[key] for row in rows] for key in ("runs", "study, s"))
    print(
        f"{sum(row['agrees'] for row in usable)} of {len(rows)} agree in a cell with Pf from 0.05 to 0.9 "
        f"({len(rows) - len(usable)} had no such cell). {sum(row['converged'] for row in rows)} converged, and "
        f"{sum(row['converged'] and row['unsafe by'] > 0.3 for row in rows)} of those are unsafe by over 0.3 in β. "
        f"A study took {np.median(runs):.0f} runs and {np.median(seconds):.0f} CPU s at the median, and "
        f"{max(runs)} runs and {max(seconds)} s at worst."
    )


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
