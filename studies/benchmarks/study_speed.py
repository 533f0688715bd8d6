"""Whole `fragility run` commands on two workers, to the finished report, beside a checkout of release 0.1.0.

python studies/benchmarks/study_speed.py RELEASE FOLDER [CASE ...] [--reference FILE]

The cases are vala, span, reference, deeper and flatter. The last three are variations of a reference bridge, which
is the release's Vala file with scour at one pier unless a FILE gives another. Times are by the clock, so run it on an
idle machine, and after one study has compiled the solver. The results stay in FOLDER, for `fragility verify`.
"""

import argparse
import json
import os
import shutil
import subprocess
import sys
import time
from pathlib import Path

ROOT = Path(__file__).parents[2]
VALA, SINGLE_SPAN = "studies/vala_do_carregado.toml", ROOT / "studies/single_span.toml"
REFERENCES = {
    "reference": [],
    "deeper": ["footing.thickness=2.2", "bed.friction_angle.mean=32", "seed=21"],
    "flatter": ["arch.spans=[8.0,9.5,8.0]", "arch.rise=2.3", "pier.height=3.6", "seed=22"],
}


def run(checkout, study, out, changes=(), after=None):
    """Seconds, model runs and whether it converged. It starts from nothing, or from the folder `after`."""
    shutil.rmtree(out, ignore_errors=True)
    if after:
        shutil.copytree(after, out)
    words = ["run", study, "--out", out, "--workers", "2", "--json", *(w for c in changes for w in ("--set", c))]
    settings, start = os.environ | {"PYTHONPATH": str(checkout)}, time.perf_counter()
    done = subprocess.run([sys.executable, "-m", "fragility", *words], cwd=checkout, env=settings, capture_output=True)
    seconds = time.perf_counter() - start
    if not (reply := json.loads(done.stdout or "{}")).get("report"):
        raise RuntimeError(done.stderr.decode())
    return seconds, reply["model_runs"], reply["converged"]


def show(name, ours, theirs):
    cells = (f"{s:.0f} s, {runs} runs{'' if converged else ', not converged'}" for s, runs, converged in (ours, theirs))
    print(f"| {name} | {' | '.join(cells)} | {theirs[0] / ours[0]:.2f} |", flush=True)


def main(release, folder, cases, reference):
    print("| Study | Ours | Compared with | Times as fast |")
    if "vala" in cases or "span" in cases:
        theirs, ours = run(release, VALA, folder / "release"), run(ROOT, VALA, folder / "vala")
        show("Vala do Carregado, beside the release", ours, theirs)
        scenario = run(ROOT, VALA, folder / "scenario", ["river.manning.mean=0.06"], after=folder / "vala")
        show("The same with another river, beside the fresh study", scenario, ours)
    if "span" in cases:
        for name, changes in [("without", ["evidence={}"]), ("with", [])]:
            span = run(ROOT, SINGLE_SPAN, folder / f"span-{name}", changes)
            show(f"The single span {name} its evidence, beside the release's Vala", span, theirs)
        again = run(ROOT, SINGLE_SPAN, folder / "span-again", ["evidence.measured=[]"], after=folder / "span-with")
        show("The same with other evidence, beside the fresh study", again, span)
    for name in (name for name in REFERENCES if name in cases):
        study, changes = reference or release / VALA, ["scour.piers=[1]", *REFERENCES[name]]
        theirs = run(release, study, folder / "release", changes)
        show(f"{name.capitalize()} bridge, beside the release", run(ROOT, study, folder / name, changes), theirs)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    for argument in ("release", "folder", "--reference"):
        parser.add_argument(argument, type=lambda text: Path(text).resolve())
    parser.add_argument("cases", nargs="*", default=["vala", "span", *REFERENCES])
    main(**vars(parser.parse_args()))
