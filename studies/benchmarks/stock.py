"""A stock of bridges: how busy it keeps a cluster, and what a real arch costs.

python studies/benchmarks/stock.py sleeping FOLDER [--workers 64] [--rounds 1] [--runs 60] [--sleep 30]
python studies/benchmarks/stock.py arches FOLDER [--count 100] [--workers 2] [--efficiency 0.8]

`sleeping` starts dask workers on the loopback address, and gives each `rounds` bridges whose model only sleeps.
Efficiency is the time that the model slept, over the workers times the whole command's time: the command's start, the
common study, every bridge's training and report, and the ranking all count as lost. The workers share one process, to
save memory, but each has its own address and its own process for the bridges.

`arches` studies invented single spans on such a cluster, and works out 10,000 from their CPU time. The same command
resumes it, as long as fragility's code has not changed.
"""

import argparse
import json
import math
import subprocess
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import psutil

import fragility as fr
from fragility.files.output import as_columns, write_csv

COSTS = "costs.jsonl"
SLEEPER = """import time

def margin(strength, discharge):
    start = time.time()
    time.sleep({sleep})
    with open({log!r}, "a", encoding="utf-8") as log:
        log.write(f"{{start}} {{time.time()}}\\n")
    return strength - discharge
"""
SLEEPING = """format = 1
title = "A model that sleeps"
model = "python"
intensity.discharge = [80]
simulation.samples = 500
surrogate.first_runs = {runs}
inputs.strength = {{ distribution = "normal", mean = 100.0, cov = 0.15 }}
python.function = "sleeper.py:margin"
"""
ARCH = """format = 1
title = "Invented single spans"
model = "masonry-arch"
notes = ["These bridges and their floods are invented."]
intensity.discharge = [15, 30, 50]
arch = { spans = [7.0], rise = 2.0, ring_thickness = 0.45, voussoirs = 12 }
masonry = { unit_weight = 21.0, compressive_strength = 6000.0 }
surfacing.depth = 0.12
floods = { return_periods = [2, 100], discharges = [15, 40] }

[scour]
method = "sheppard-melville"
abutments = [1]  # on the outside of a bend
model_factor = { distribution = "lognormal", mean = 0.8, cov = 0.4 }

[abutment]
kind = "wing-wall"
width = 2.0
height = 1.8
backing_height = 0.6
footing_width = 2.6
footing_depth = { distribution = "lognormal", mean = 1.5, cov = 0.15 }

[fill]
method = "pressures"
crown_cover = 0.4
cohesion = 0.0
friction_angle = 34.0
dry_unit_weight = 18.5
saturated_unit_weight = 20.5

[bed]
depth = 3.0
cohesion = 0.0
friction_angle = { distribution = "lognormal", mean = 37.0, cov = 0.07 }
dry_unit_weight = 18.0
saturated_unit_weight = 20.5

[load]
axles = "single"
patch_length = 0.4
position = -1.75  # a quarter of the span
axle_load = { distribution = "gumbel", mean = 120.0, cov = 0.12 }

[river]
width = 9.0
side_slope = 1.0
manning = { distribution = "lognormal", mean = 0.038, cov = 0.15 }
slope = 0.002
d50 = 0.02
"""


def local_cluster(folder, workers):
    import dask
    from distributed import LocalCluster

    # dask's own monitors would otherwise take a good part of a core, at 64 workers to a machine.
    quiet = {"worker.profile.enabled": False, "admin.tick.interval": "2s", "admin.system-monitor.interval": "20s"}
    dask.config.set({f"distributed.{key}": value for key, value in (quiet | {"admin.tick.limit": "1h"}).items()})
    options = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": "127.0.0.1:0", "memory_limit": 0}
    return LocalCluster(
        n_workers=workers, threads_per_worker=1, processes=False, local_directory=folder / "dask", **options
    )


def sleeping(folder, workers, rounds, runs, sleep):
    log, count = folder / "slept.txt", workers * rounds
    if log.exists():
        sys.exit(f"{folder} has been used, and its runs would not be made again: give a new folder")
    (folder / "sleeper.py").write_text(SLEEPER.format(sleep=sleep, log=str(log)), encoding="utf-8")
    (folder / "study.toml").write_text(SLEEPING.format(runs=runs), encoding="utf-8")
    means = np.linspace(101, 130, count)
    write_csv(folder / "bridges.csv", {"name": [f"Bridge {k}" for k in range(count)], "inputs.strength.mean": means})
    with local_cluster(folder, workers) as cluster:
        words = ["run", "study.toml", "--bridges", "bridges.csv", "--out", "results", "--json"]
        words += ["--scheduler", cluster.scheduler_address]
        before, start = psutil.Process().cpu_times(), time.time()
        command, limit = [sys.executable, "-m", "fragility", *words], 600 + 1.5 * rounds * runs * sleep
        done = subprocess.run(command, cwd=folder, stdout=subprocess.PIPE, check=True, timeout=limit)
        wall, after = time.time() - start, psutil.Process().cpu_times()
    reply, slept = json.loads(done.stdout), np.loadtxt(log) - start
    assert len(slept) == reply["model_runs"] and len(reply["bridges"]) == count
    asleep, cpu = len(slept) * sleep, sum(after[:4]) - sum(before[:4])
    print(
        f"{count} bridges and the common study: {len(slept)} runs of {sleep:g} s on {workers} workers, in {wall:.0f} s"
    )
    print(f"efficiency {asleep / (workers * wall):.1%}")
    print(
        f"the first run began at {slept.min():.0f} s, and the command ended {wall - slept.max():.0f} s after the last"
    )
    cores = psutil.cpu_count()
    print(f"all the processes used {cpu:.0f} s of CPU, which is {cpu / cores:.0f} s of this machine's {cores} cores")


def invented_arch(number):
    """In the proportions of small road bridges, on a river that suits its span."""
    uniform = np.random.default_rng([18, number]).uniform
    span = uniform(4, 11)
    rise, wall, usual = span * uniform(0.24, 0.38), span * uniform(0.27, 0.33), span * uniform(1.2, 2.4)
    rare = usual * uniform(2.2, 3)
    row = {
        "arch.spans.1": span,
        "arch.rise": rise,
        "load.position": -span / 4,
        "arch.ring_thickness": 0.17 * math.sqrt(span) * uniform(0.95, 1.25),
        "fill.crown_cover": uniform(0.35, 0.8),
        "abutment.width": wall,
        "abutment.height": uniform(1.4, 2.2),
        "abutment.backing_height": 0.3 * rise,
        "abutment.footing_width": wall * uniform(1.25, 1.45),
        "abutment.footing_depth.mean": uniform(1.1, 2.1),
        "bed.friction_angle.mean": uniform(34, 39),
        "river.width": span * uniform(1.1, 1.5),
        "river.slope": uniform(0.001, 0.004),
        "river.d50": 10 ** uniform(-2.3, -1.4),
        "longitude": uniform(-3.3, -2.3),
        "latitude": uniform(54.2, 54.9),
        "cost": span * uniform(6e4, 1.2e5),
    }
    return {
        "name": f"Arch {number + 1}",
        "river": f"River {number % 12 + 1}",
        **{key: float(f"{value:.4g}") for key, value in row.items()},
        "floods.discharges": f"[{usual:.1f}, {rare:.1f}]",
        "intensity.discharge": f"[{usual:.1f}, {0.75 * rare:.1f}, {1.25 * rare:.1f}]",
    }


def clocks():
    """In the client's process: the time, the CPU time of its parent's cluster, and its own."""
    cluster, own = 0.0, psutil.Process()
    for process in (own.parent(), *own.parent().children(recursive=True)):
        with suppress(psutil.Error):
            cluster += sum(process.cpu_times()[:4]) * (process != own)
    return np.array([time.perf_counter(), cluster, time.process_time()])


def timed_stock(folder, scheduler):
    """Each bridge's cost is written down as it ends, so a stock that is stopped keeps its measurements too."""
    last = {"done": None, "clocks": clocks()}

    def record(stage, bridges):
        now = clocks()
        spent = dict(zip(("wall", "cluster", "client"), (now - last["clocks"]).tolist(), strict=True))
        with (folder / COSTS).open("a", encoding="utf-8") as file:
            file.write(json.dumps({"stage": stage, "bridges": bridges, **spent}) + "\n")
        last["clocks"] = now

    def progress(stage, done, total):
        if stage == "Bridges" and done != last["done"]:
            record(*(("common", 0) if last["done"] is None else ("bridges", done - last["done"])))
            last["done"] = done
            print(f"{done} of {total}", file=sys.stderr)
        elif (stage, done) == ("Report", 0):
            record("ranking", 0)

    files = {"out": folder / "results", "bridges": folder / "bridges.csv"}
    return fr.run_study(folder / "study.toml", scheduler=scheduler, progress=progress, **files).stock


def arches(folder, count, workers, efficiency):
    (folder / "study.toml").write_text(ARCH, encoding="utf-8")
    write_csv(folder / "bridges.csv", as_columns([invented_arch(number) for number in range(count)]))
    with local_cluster(folder, workers) as cluster, ProcessPoolExecutor(1, get_context("spawn")) as client:
        stock = client.submit(timed_stock, folder, cluster.scheduler_address).result()
    costs = [json.loads(line) for line in (folder / COSTS).read_text(encoding="utf-8").splitlines()]
    of_bridges = as_columns([cost for cost in costs if cost["stage"] == "bridges"])
    wall, each, client = (sum(of_bridges[key]) / sum(of_bridges["bridges"]) for key in ("wall", "cluster", "client"))
    common = max(cost["cluster"] + cost["client"] for cost in costs if cost["stage"] == "common")
    ranking = costs[-1]["client"] / count  # with its fixed costs, so it errs on the long side
    studied = [bridge for bridge in stock.bridges if not bridge.problem]
    folders = [folder / "results" / bridge.folder for bridge in studied]
    runs = [json.loads((path / "bridge.json").read_text(encoding="utf-8"))["runs"] for path in folders]
    size = np.mean([sum(file.stat().st_size for file in path.rglob("*") if file.is_file()) for path in folders])
    annual = np.quantile([bridge.annual_pf for bridge in studied], [0, 0.5, 1])
    print(f"{len(studied)} of {count} have a result, and {sum(bridge.converged for bridge in studied)} converged")
    for bridge in stock.failed:
        print(f"  {bridge.name}: {bridge.problem}")
    print("annual probability: least {:.2g}, median {:.2g}, greatest {:.2g}".format(*annual))
    print(f"runs: median {np.median(runs):g}, most {max(runs)}")
    print(f"the common study takes {common:.0f} s of CPU")
    print(f"the bridges took {wall * count:.0f} s by the clock, on {workers} workers")
    print(f"a bridge takes {each:.1f} s of the cluster's CPU and {size / 1e6:.2f} MB")
    print(f"of the client's CPU it takes {client:.3f} s meanwhile, and {ranking:.3f} s for the ranking")
    print(f"On paper, 10,000 take {each * 1e4 / 3600:.0f} core-hours and {size * 1e4 / 1e9:.1f} GB:")
    for cores in (16, 64, 256, 1024):
        limits = {"workers": math.ceil(1e4 / cores) * each / efficiency, "client": 1e4 * client}
        hours, limit = (common + max(limits.values()) + 1e4 * ranking) / 3600, max(limits, key=limits.get)
        print(f"  {hours:.2f} h on {cores} cores at an assumed efficiency of {efficiency:.0%}, set by the {limit}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    modes = parser.add_subparsers(required=True)
    for mode, defaults in (
        (sleeping, {"workers": 64, "rounds": 1, "runs": 60, "sleep": 30.0}),
        (arches, {"count": 100, "workers": 2, "efficiency": 0.8}),
    ):
        command = modes.add_parser(mode.__name__)
        command.set_defaults(mode=mode)
        command.add_argument("folder", type=lambda text: Path(text).absolute())
        for name, default in defaults.items():
            command.add_argument(f"--{name}", type=type(default), default=default)
    given = vars(parser.parse_args())
    given["folder"].mkdir(parents=True, exist_ok=True)
    given.pop("mode")(**given)
