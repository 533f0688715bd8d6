"""The keys of a study file that are the same for every model."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from fragility.curves.intensity import DISCHARGE, IntensityMeasure, plain_unit
from fragility.schema.document import flattened
from fragility.schema.spec import Spec
from fragility.study.evidence.keys import Evidence

FORMAT = 1
RESERVED = ("angle", "scour", "margin", "run", "pf", "beta", "pf_low", "pf_high", "converged")
RECORD_KEYS: tuple[str, ...] = ("annual_maxima", "station", "urban_regulated", "low_outlier_threshold")
RECORD_KEYS += ("regional_skew", "regional_skew_mse", "skew_weighting")
Positive = Annotated[float, Field(gt=0)]


class Intensity(Spec):
    """Whatever the intensity is, `discharge` holds its values once the table is read."""

    name: str = "discharge"
    """What loads your own model, if it is no discharge. The model gets it as an argument of this name."""
    unit: Annotated[str, Field(max_length=30)] = DISCHARGE.unit
    """The unit of that intensity, or "" if it has none. It is required with `name`."""
    values: Annotated[list[Positive], Field(min_length=1, max_length=200)] | None = None
    """Up to 200 values of that intensity, in place of `discharge`. Unit: as `unit` says."""
    discharge: Annotated[list[Positive], Field(min_length=1, max_length=200)] = []
    """Up to 200 peak discharges at which to give the probability of failure. Unit: m³/s. Default: required, unless
    there are `values`."""
    angle: Annotated[list[Annotated[float, Field(ge=0, le=90)]], Field(min_length=1, max_length=50)] = [0.0]
    """Up to 50 angles of attack, from 0 to 90. This is the angle between the flow and the piers' long axis. Unit: °."""
    envelope: bool = False
    """If true, a probability of failure that falls as the intensity rises is held at the highest value so far."""

    @field_validator("discharge", "values", "angle")
    @classmethod
    def _in_order(cls, values: list[float] | None) -> list[float] | None:
        return values and sorted(set(values))

    @model_validator(mode="after")
    def _one_list(self) -> Self:
        if bool(self.values) == bool(self.discharge):
            raise ValueError("give either discharge, a list in m³/s, or name, unit and values")
        if self.name == "discharge":
            if plain_unit(self.unit) != "m3/s":
                raise ValueError(f"a discharge is in m³/s, not '{self.unit}': convert it, or give another name")
        elif self.discharge:
            raise ValueError(f"list the {self.name} under values, not under discharge")
        elif not self.name.isidentifier() or self.name in RESERVED:
            raise ValueError(
                f"the model gets the intensity by its name, and '{self.name}' cannot be one: use letters, digits "
                f"and _, as in wind_speed, and none of {', '.join(RESERVED)}"
            )
        elif "unit" not in self.model_fields_set:
            raise ValueError(f'give the unit of {self.name}, as in unit = "g", or "" if it has none')
        object.__setattr__(self, "discharge", self.values or self.discharge)
        return self

    @property
    def measure(self) -> IntensityMeasure:
        """Its name and unit."""
        return DISCHARGE if self.name == "discharge" else IntensityMeasure(self.name, self.unit.strip())


class Correlation(Spec):
    between: Annotated[list[str], Field(min_length=2, max_length=2)]
    """The dotted paths of two random inputs, as in `["fill.cohesion", "fill.friction_angle"]`."""
    pearson: Annotated[float, Field(gt=-1, lt=1)]
    """Their Pearson coefficient of correlation, between −1 and 1."""


class Simulation(Spec):
    samples: Annotated[int, Field(ge=500, le=1_000_000)] = 10_000
    """The samples in each level of subset simulation. An arch's importance sampling aims at a like error. More
    give narrower intervals, and take longer."""


class SurrogateSettings(Spec):
    max_runs: Annotated[int, Field(ge=10, le=3000)] | None = None
    """The most runs of a slow model that the study may make. Runs by hand stop after one batch unless you set this.
    Default: 300, or 100 for each analysis if that is more."""
    first_runs: Annotated[int, Field(ge=5, le=2000)] | None = None
    """How many runs of each analysis are made before the first surrogate is fitted. Default: by the number of random
    inputs."""
    tolerance: Positive = 0.1
    """Runs are added until the surrogates' error moves β by less than this, at every discharge and angle."""
    trend: Literal["constant", "linear", "quadratic"] = "constant"
    """The polynomial that Kriging adds to: `constant`, `linear` or `quadratic`."""
    estimate: Literal["likelihood", "cross-validation"] = "likelihood"
    """How Kriging's parameters are fitted: by `likelihood` or by `cross-validation`."""
    regressor: str | None = None
    """A Python class that predicts the model in place of Kriging, such as `smt.KRG` or `sklearn.svm.SVR`."""
    options: dict[str, Any] = {}
    """The arguments of that class, as a table."""
    check_discretisation: bool = True
    """Whether to prove bounds on a few of an arch's fast analyses, and report how far their error could move β."""


class FloodSettings(Spec):
    """[floods], or [hazard], which is the same table. `values` is `discharges` under a name for any intensity."""

    file: str | None = None
    """A gauge's record of peaks, a table of return periods, or a hazard curve."""
    distribution: Literal["lp3", "17c", "gev", "glo", "gumbel", "lognormal"] = "lp3"
    """What to fit to a record: `lp3` (log-Pearson III), `17c` (the same by Bulletin 17C), `gev` (generalised extreme
    value), `glo` (generalised logistic), `gumbel` or `lognormal`."""
    annual_maxima: bool = False
    """Set it if the file has daily or shorter steps. The largest flow of each water year is then taken."""
    station: str | None = None
    """The gauge to read, from a file of several."""
    regional_skew: float | None = None
    """For `17c`: the skew from a regional study, which is weighted with the gauge's own."""
    regional_skew_mse: float | None = None
    """For `17c`: the mean square error of that skew, which is the square of its standard error."""
    skew_weighting: Literal["inv", "hwn", "regional"] | None = None
    """For `17c`: `inv` weights the two skews as the Bulletin does, `hwn` as PeakFQ 8 does, and `regional` takes the
    regional skew alone. Default: `"inv"`."""
    low_outlier_threshold: float | None = None
    """For `17c`: peaks below this are low outliers. With 0, every peak above zero is kept. Unit: m³/s. Default: by the
    multiple Grubbs-Beck test."""
    urban_regulated: bool = False
    """For `17c`: whether to keep peaks with the USGS's codes 6 (regulated) and C (urbanised)."""
    return_periods: list[float] | None = None
    """In place of a file: a list of return periods. Unit: years."""
    probabilities: list[float] | None = None
    """In place of `return_periods`: the probability that each value is exceeded in a year."""
    rates: list[float] | None = None
    """In place of `return_periods`: how often each value is exceeded, on average. Unit: 1/year."""
    discharges: list[Positive] | None = None
    """The peak discharge at each return period. Unit: m³/s."""
    values: list[Positive] | None = None
    """In place of `discharges`, for another intensity. Unit: as `unit` says."""
    unit: str | None = None
    """The unit of `values`. Default: the intensity's."""
    angle: float | dict[str, Any] | None = None
    """The floods' angle of attack, as a number or a distribution. Unit: °. Default: the least of `intensity.angle`."""
    climate_factor: Positive = 1.0
    """A factor on the discharge of every future flood."""
    years: Positive = 50.0
    """The life for which the lifetime probability is given. Unit: years."""

    @property
    def record_options(self) -> dict[str, Any]:
        """The keys that were given for reading and fitting `file`."""
        return self.model_dump(include=set(RECORD_KEYS), exclude_defaults=True)

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if self.file is None and self.record_options:
            raise ValueError(f"{next(iter(self.record_options))} is for a record of floods: give file, or remove it")
        often = sum(each is not None for each in (self.return_periods, self.probabilities, self.rates))
        sizes = sum(each is not None for each in (self.discharges, self.values))
        if (often, sizes) != ((1, 1) if self.file is None else (0, 0)):
            raise ValueError(
                "give either file, a record of peaks, or both return_periods and discharges; for a hazard curve, "
                "values with one of return_periods, probabilities and rates"
            )
        if self.file is not None and self.unit is not None:
            raise ValueError("unit is that of values: give a file's unit in its header, as in PGA (g)")
        return self


class Settings(Spec):
    format: int
    """The version of the file's format. Write 1."""
    title: str = "Fragility study"
    """The report's heading."""
    model: str
    """What is analysed: `masonry-arch`, `foundation`, `pipeline` or `riprap-bank`. Your own model is `python`,
    `program`, `manual` or a plug-in's name."""
    seed: Annotated[int, Field(ge=0)] = 1
    """Fixes the random numbers. The same seed gives the same result with any number of workers."""
    method: Literal["auto", "direct", "surrogate", "per-cell"] = "auto"
    """`auto` gives a slow model surrogates, and simulates a quick one directly. `surrogate` gives a quick one
    surrogates too, and `direct` refuses a slow one. `per-cell` fits a separate surrogate at each discharge and angle,
    as a published baseline does."""
    target_beta: Annotated[float, Field(gt=0, le=7)] = 4.3
    """The reliability index with which β in each flood is compared. The default is a 50-year value for high
    consequences."""
    target_annual_beta: Annotated[float, Field(gt=0, le=7)] | None = None
    """The reliability index with which the annual probability of failure is compared."""
    closure_pf: Annotated[float, Field(gt=0, lt=1)] = 0.001
    """The probability of failure in one flood at which you would close the crossing. The default is assumed."""
    assumed: list[str] = []
    """The dotted paths of the tables or values that were not measured. The report marks them."""
    notes: list[str] = []
    """A list of remarks to print in the report."""
    intensity: Intensity | None = None
    """The floods in which the probability of failure is wanted. `run` needs it."""
    correlation: list[Correlation] = []
    """One for each pair of random inputs that vary together. All others are independent."""
    simulation: Simulation = Simulation()
    """How finely probabilities are simulated."""
    surrogate: SurrogateSettings = SurrogateSettings()
    """How a slow model's surrogates are trained. The defaults suit most studies."""
    floods: FloodSettings | None = None
    """How often floods come. With it, a study gives annual and lifetime probabilities. Give `file`, or else return
    periods with their discharges."""
    hazard: FloodSettings | None = None
    """Another name for `[floods]`, with the same keys."""
    renewed: dict[str, Annotated[float, Field(ge=0, le=1)]] = {}
    """For each random input that it names, the share of that input's variance which every flood draws afresh, as in `{
    "load.axle_load" = 1.0 }`. Default: assumed shares, which the report lists."""
    evidence: Evidence = Evidence()
    """What is known of the crossing's past."""
    scenarios: dict[str, dict[str, Any]] = {}
    """Named tables of changes to the study, which `--scenarios` runs and compares."""

    @field_validator("renewed", mode="before")
    @classmethod
    def _by_path(cls, shares: Any) -> Any:
        """TOML makes nested tables of a dotted path that has no quotation marks."""
        return dict(flattened(shares)) if isinstance(shares, dict) else shares

    @model_validator(mode="after")
    def _one_hazard(self) -> Self:
        if self.floods and self.hazard:
            raise ValueError("floods and hazard are two names for one table: keep one")
        object.__setattr__(self, "floods", self.floods or self.hazard)
        return self
