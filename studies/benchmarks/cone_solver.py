"""Our solver beside Clarabel, on the programs that the examples' own analyses give them.

python studies/benchmarks/cone_solver.py [SEED]

Both stop by the same rule. An error is against Clarabel's most careful answer, where no haste is allowed.
"""

import sys
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

from fragility.study.design import first_design
from fragility.study.study import load_study
from limit_models.limit_analysis import cone_program
from limit_models.limit_analysis.general_solver import by_clarabel
from limit_models.limit_analysis.interior_point.path import follow_path

STUDIES = Path(__file__).parents[1]


def programs(name, seed):
    """Of six runs of each analysis, and of one's proven bounds."""
    study, forms = load_study(STUDIES / f"{name}.toml", {"seed": seed}), []
    cone_program.follow_path = lambda form: forms.append(form) or follow_path(form)
    for analysis in study.model.analyses:
        requests = first_design(study, study.cells, 300, analysis).requests(study, analysis)[:6]
        responses = [analysis.run(request.features, None) for request in requests]
        analysis.bounds(requests[np.abs(responses).argmin()].features)
    return {"estimates": [f for f in forms if f.tolerance >= 1e-7], "bounds": [f for f in forms if f.tolerance < 1e-7]}


def timed(solve, *given):
    start = time.process_time()
    return solve(*given), time.process_time() - start


def main(seed):
    print(
        "| Programs | Count | Ours, ms | Clarabel, ms | Times as fast | Ours gave up | Outcomes differ | Worst error |"
    )
    for name in ("vala_do_carregado", "single_span"):
        for kind, forms in programs(name, seed).items():
            seconds, lost, differ, errors = np.zeros(2), 0, 0, [0.0]
            for number, form in enumerate(forms):
                (ours, own), (theirs, peer) = timed(follow_path, form), timed(by_clarabel, form, False, 1e-8)
                seconds += own + peer * (ours.outcome == "failed"), peer
                lost += ours.outcome == "failed"
                differ += "failed" not in (ours.outcome, theirs.outcome) and ours.outcome != theirs.outcome
                if kind == "estimates" and number % 10 == 0:
                    full = replace(form, allowed=None)
                    ours, exact = follow_path(full), by_clarabel(full, True, 1e-8)
                    if ours.outcome == exact.outcome == "solved":
                        errors.append(abs(ours.factor - exact.factor) / max(abs(exact.factor), 1 / form.work))
            own, peer = 1e3 * seconds / len(forms)
            error = f"{max(errors):.1e}" if kind == "estimates" else "–"
            columns = [f"{name}, {kind}", len(forms), f"{own:.0f}", f"{peer:.0f}", f"{peer / own:.1f}", lost, differ]
            print("|", " | ".join(map(str, [*columns, error])), "|", flush=True)


if __name__ == "__main__":
    with threadpool_limits(1):
        main(int(sys.argv[1]) if sys.argv[1:] else 1)
