"""What a study needs of a model. The arch, the pipe, the riprap bank and a user's own all come through this."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar, TypeVar

import numpy as np

from fragility.errors import InputError, ModelError
from fragility.inputs.evaluation import checked
from fragility.inputs.joint import Inputs
from fragility.schema.spec import Spec
from limit_models.common import Array

# The random inputs by dotted path, with "discharge" and "angle". A given "scour" overrides the computed one.
Values = Mapping[str, Array]
Features = dict[str, float]

NOISE = "noise"  # starts the names of further standard normal values, which sample a surrogate's scatter

Found = TypeVar("Found")


class Remembering(dict[str, Array]):
    """Values that keep what a model has worked out from them, so that their several margins do not repeat it."""

    def __init__(self, values: Values) -> None:
        super().__init__(values)
        self.found: dict[str, Any] = {}


def once(values: Values, name: str, work_out: Callable[[], Found]) -> Found:
    """What `work_out` gives, which is kept under `name` if the values remember."""
    if not isinstance(values, Remembering):
        return work_out()
    if name not in values.found:
        values.found[name] = work_out()
    return values.found[name]


class Unrunnable(ModelError):
    """A run could not be set up. That says nothing of the structure, so it stops the study."""


@dataclass(frozen=True, kw_only=True)
class Analysis:
    """An expensive calculation that a surrogate learns. A higher response is never less safe.

    `features` is the cheap step in front: what the calculation sees of each sample. `identity` changes whenever
    the same features could give another response. `run` gets a folder that it may work in; with none, the runs
    are made by hand. `bounds` brackets the response that `run` estimates.

    If it `is_margin`, the response is below zero just where the model fails, and may be infinite. If its
    `error_is_failure`, a run with no answer has collapsed. Analyses that name a `source` share that one's runs,
    each of which returns a response under every name. A `continuous` response is known to have no jumps or flags,
    so plain Kriging learns it.
    """

    name: str
    title: str
    identity: str
    features: Callable[[Values], dict[str, Array]]
    run: Callable[[Features, Path], float | Mapping[str, float]] | None
    bounds: Callable[[Features], tuple[float, float]] | None = None
    timeout: float | None = None
    readable: Callable[[Array], Array] = np.asarray
    logarithmic: str = "discharge"  # the feature that is learned by its logarithm
    is_margin: bool = False
    error_is_failure: bool = False
    source: str = ""
    continuous: bool = False

    @property
    def run_name(self) -> str:
        """The name under which its runs are made and stored."""
        return self.source or self.name


Respond = Callable[[Analysis], Array]


@dataclass(frozen=True)
class CapacityForm:
    """A model as one capacity against one demand, which is what the per-cell method fits."""

    analysis: Analysis
    structural: tuple[str, ...]
    margin: Callable[[Array, Values], Array]


@dataclass(frozen=True)
class WholeAnalysis:
    """The direct analysis that a model's margins stand for, and that its `fails` asks for.

    Each run returns its response and then, under "mechanism", a place in `mechanisms` or −1. `mesh_errors` has, by
    name, how far the mesh may have moved the response of this analysis and of each that is learned. In a `gradual`
    mechanism the response has no cliff, so a margin near zero means that the response is near its limit too.
    """

    analysis: Analysis
    mechanisms: tuple[str, ...]
    mesh_errors: Mapping[str, float]
    gradual: tuple[str, ...] = ()


class Model:
    """`limit_states` lists each state's causes, any one of which reaches it. The last state is the study's result."""

    schema: ClassVar[type[Spec]]
    limit_states: dict[str, tuple[str, ...]]
    analyses: tuple[Analysis, ...] = ()
    direct_analyses: tuple[Analysis, ...] = ()  # those that are run but never learned by a shared surrogate
    continuous: ClassVar[bool] = True  # so a margin that is the same in every sample is the same everywhere
    capacity_form: CapacityForm | None = None
    whole: WholeAnalysis | None = None

    def __init__(self, spec: Any, inputs: Inputs | None, folder: Path) -> None:
        """`spec` has every random input at its mean. Files are named from `folder`."""
        self.spec, self.inputs, self.folder = spec, inputs, folder

    def margin(self, cause: str, values: Values, respond: Respond) -> Array:
        """Below zero where the cause acts. `respond` gives an analysis's response at these same values."""
        raise NotImplementedError

    def fails(self, values: Values, respond: Respond) -> np.ndarray:
        """The truth that `verify` runs: which samples reach the last limit state. `respond` makes true runs.

        A model whose margins only stand for some whole analysis gives that analysis here instead.
        """
        count, causes = len(values["discharge"]), list(self.limit_states.values())[-1]
        return np.any([checked(self.margin(cause, values, respond), values, count) < 0 for cause in causes], axis=0)

    def take_intensity(self, name: str, typical: float) -> None:
        """Learn the intensity's name and one of its values, straight after being built."""

    def name_margins(self, names: tuple[str, ...]) -> None:
        """Learn the names of the margins that each run returns, which only a run can tell."""
        raise InputError("this model's runs must each return one number")

    def prepare(self, discharges: Array, angles: Array) -> None:
        """Told a study's cells once, before anything is run, a model may add the causes that matter there."""

    def fuller_margins(self, missed: list[str | None]) -> dict[str, Any]:
        """Changes to the study that bring back a cause which `prepare` left out, if that has all these mechanisms."""
        return {}

    def check(self, discharges: Array, angles: Array) -> list[str]:
        """Raise InputError for what cannot be run, and return warnings. It must be quick."""
        return []

    def assumptions(self) -> list[str]:
        """Sentences for the report, which say what the model takes for granted."""
        return []

    def mechanism_warnings(self, shares: dict[str, float]) -> list[str]:
        """What a user should know, given each mechanism's share of the failures that the whole analysis was run on."""
        return []

    def scour_depths(self) -> Array | None:
        """Where to compute fragility against scour, if scour is what brings this crossing down."""
        return None

    def scour(self, values: Values) -> Array:
        """The total depth of scour in each sample, in m."""
        raise NotImplementedError

    def source_files(self) -> list[Path]:
        """The user's code and data files that the margins rest on. The results keep a copy of them."""
        return []

    def identity(self) -> str:
        """Of whatever the margins rest on beyond the study file: code and data files."""
        return ""


def no_analyses(analysis: Analysis) -> Array:
    """The `respond` of a model that has no expensive analysis."""
    raise TypeError(f"'{analysis.name}' is an expensive analysis, and nothing here can answer for it")
