"""Everything that a study was given, and the software and files that it ran on."""

import hashlib
import platform
from collections.abc import Iterable
from importlib.metadata import version
from typing import Any

import numpy as np

from fragility.models.identity import of_built_in_code
from fragility.report.page import Page, Section, span
from fragility.schema.spec import Leaf
from fragility.study.analyse import Findings
from fragility.study.settings import RECORD_KEYS
from fragility.study.study import Study
from fragility.version import __version__

LIBRARIES = ("numpy", "scipy", "statsmodels", "scikit-learn", "clarabel", "numba", "shapely", "pythoncdt")
SHOWN_ELSEWHERE = ("title", "notes", "assumed", "correlation", "scenarios", "renewed", "hazard", "intensity.values")
LONGEST_LIST = 200


def _exact(value: Any) -> str:
    """As it was given, where a result would be rounded."""
    if isinstance(value, dict):
        return ", ".join(f"{key} {_exact(each)}" for key, each in value.items() if key != "distribution")
    if isinstance(value, list):
        more = f" and {len(value) - LONGEST_LIST:,} more" * (len(value) > LONGEST_LIST)
        return ", ".join(f"({_exact(v)})" if isinstance(v, list) else _exact(v) for v in value[:LONGEST_LIST]) + more
    return (
        str(value).lower() if isinstance(value, bool) else f"{value:.10g}" if isinstance(value, float) else str(value)
    )


def _given(document: Any, path: str) -> Any:
    for key in path.split("."):
        if isinstance(document, list | dict):  # or else a word, such as "unknown", stands for all that is under it
            document = document[int(key) - 1] if isinstance(document, list) else document.get(key)
    return document


def _source(study: Study, leaf: Leaf) -> str:
    return "default" if not leaf.given else "assumed" if study.is_assumed(leaf.path) else "given"


def _unit(leaf: Leaf) -> str:
    return leaf.unit.name if leaf.unit else ""


def add_inputs(found: Findings, page: Page) -> None:
    """Every value, with the defaults that the file left unsaid."""
    section, study = page.section("Inputs"), found.study
    leaves = {leaf.path: leaf for leaf in study.model.spec.leaves()}
    section.text(
        "Each input is named by its key in the study file. It is “given” there, or given but marked as “assumed”, or "
        "left to the program's “default”."
    )
    rows = []
    for path, distribution in study.inputs.distributions.items():
        leaf, written = leaves.get(path), _exact(_given(study.document, path) or "") if path in leaves else ""
        rows.append(
            [
                path,
                distribution.label + f": {written}" * bool(written),
                distribution.mean,
                distribution.std,
                span(*distribution.from_normal(np.array([-1.6449, 1.6449])).tolist()),
                *(
                    (_unit(leaf), "assumed" if written == "unknown" else _source(study, leaf))
                    if leaf
                    else ("", "added by the model")
                ),
            ]
        )
    section.table(["Random input", "Distribution", "Mean", "Standard deviation", "Nine in ten", "Unit", "Source"], rows)
    if pairs := study.inputs.correlation:
        source = "assumed" if study.is_assumed("correlation") else "given"
        section.table(
            ["Correlation between", "and", "Pearson", "Source"], [[*pair, rho, source] for pair, rho in pairs.items()]
        )
    if found.annual or found.update:
        _add_renewal(found, section)
    _add_values(
        study, section, "Fixed input", (leaf for path, leaf in leaves.items() if path not in study.inputs.names)
    )
    unused = ["surrogate."] * (not found.training.surrogates and not found.cell_fits)
    unused += ["evidence."] * (found.update is None) + ["closure_pf"] * (found.closure is None)
    if study.settings.floods and not study.settings.floods.file:
        unused += [f"floods.{key}" for key in ("distribution", *RECORD_KEYS)]
    settings = (leaf for leaf in study.settings.leaves() if not leaf.path.startswith((*SHOWN_ELSEWHERE, *unused)))
    _add_values(study, section, "Setting", settings)


def _add_values(study: Study, section: Section, heading: str, leaves: Iterable[Leaf]) -> None:
    rows = [[leaf.path, f"{_exact(leaf.value)} {_unit(leaf)}".strip(), _source(study, leaf)] for leaf in leaves]
    if rows := [row for row in rows if row[1]]:
        section.heading(f"{heading}s")
        section.widget("values", None, rows=rows)


def _add_renewal(found: Findings, section: Section) -> None:
    renewal, assumed = found.plan.renewal, found.study.is_assumed("renewed")
    rows = [
        [name, f"{share:.0%}", ("assumed" if assumed else "given") if name in renewal.given else "assumed by default"]
        for name, share in renewal.shares.items()
        if share
    ]
    if rows:
        section.table(["Input that is new in each event", "Share of its variance", "Source"], rows)
    section.text(
        f"Every {'other ' * bool(rows)}input is assumed to stay with the site, the same in every event. The lifetime "
        "probability and any update rest on this split, which the key “renewed” sets."
    )


def add_versions(found: Findings, page: Page) -> None:
    """What a checker needs to make the same run again."""
    section, study = page.section("Versions and files"), found.study
    section.text(
        f"This is the study {study.path.name}, with the seed {study.settings.seed}. The file study.json beside this "
        "report records it as it was run, with any changes from the command line. With the same versions and files, it "
        "gives the same result on any number of workers."
    )
    rows = [["fragility", __version__], ["Digest of its models' code", of_built_in_code()]]
    rows += [["Python", platform.python_version()], *([name, version(name)] for name in LIBRARIES)]
    section.table(["Software", "Version"], rows)
    files, floods = study.model.source_files(), study.settings.floods
    files = [*files, *([study.model.folder / floods.file] if floods and floods.file else [])]
    digests = []
    for path in filter(lambda path: path.is_file(), dict.fromkeys(files)):
        with path.open("rb") as file:
            digests.append([path.name, hashlib.file_digest(file, "sha256").hexdigest()[:16]])
    if digests:
        section.table(["File that was read", "Start of its SHA-256 digest"], digests)
