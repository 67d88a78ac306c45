"""The model's settings: everything in a stock folder's `stock.yaml`."""

from typing import Annotated, Any, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, model_validator

__all__ = ["Settings"]

FORMAT_VERSION = 2
MAX_YEARS = 500
MAX_AGES = 150
MAX_FLEETS = 50
MAX_SURVEYS = 100
MAX_LENGTH_BINS = 300
MAX_CURVES = 500
MAX_CELLS = 1_000_000
"""The most years x ages (or length bins) x series that a stock may have."""
MAX_PARAMETERS = 5_000
MAX_STATES = 20_000
MAX_LINKED_STATES = 1_500
"""The most random effects, and the most when all years are linked and not only neighbours."""

Positive = Annotated[float, Field(gt=0)]
NonNegative = Annotated[float, Field(ge=0)]
Share = Annotated[float, Field(ge=0, le=1)]
Unit = Literal["weight", "numbers"]
Span = tuple[int, int]
Labels = str | list[str | None]
"""One label for all ages, or one for each. Equal labels share one parameter."""
Process = Literal["recruits", "survival"]


class Section(BaseModel):
    """A block of settings that refuses unknown keys."""

    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        allow_inf_nan=False,
        defer_build=True,
        coerce_numbers_to_str=True,
    )


class Prior(Section):
    """A lognormal penalty. It is centred on the parameter's `value` unless `median` is given."""

    cv: Positive
    emphasis: NonNegative = 1.0
    median: Positive | None = None


class Parameter(Section):
    """One parameter on its natural scale. A bare number is fixed, a block is estimated."""

    value: float | None = None
    estimate: bool = True
    lower: float | None = None
    upper: float | None = None
    phase: Annotated[int, Field(ge=1, le=1000)] | None = None
    prior: Prior | None = None

    @model_validator(mode="before")
    @classmethod
    def _from_number(cls, given: Any) -> Any:
        if isinstance(given, int | float | str) and not isinstance(given, bool):
            return {"value": given, "estimate": False}
        return given

    @model_validator(mode="after")
    def _is_complete(self) -> "Parameter":
        if self.value is None and not self.estimate:
            raise ValueError("a fixed parameter needs a value")
        if self.prior and self.prior.median is None and (self.value is None or self.value <= 0):
            raise ValueError("a prior needs a median or a value above 0")
        if self.lower is not None and self.upper is not None and self.lower >= self.upper:
            raise ValueError("lower must be below upper")
        return self


def fixed(value: float) -> Parameter:
    """Return a parameter held at `value`."""
    return Parameter(value=value, estimate=False)


class Steps(Section):
    """A random walk on the log scale, with steps that may be penalised."""

    estimate: bool = True
    phase: Annotated[int, Field(ge=1, le=1000)] | None = None
    cv: Positive | None = None
    emphasis: NonNegative = 1.0


class Curve(Section):
    """A selectivity curve, by age or by length."""

    form: Literal["logistic", "double_logistic", "by_age", "fixed"]
    by: Literal["age", "length"] = "age"
    rise_at: Parameter = Parameter()
    rise_width: Parameter = Parameter()
    fall_at: Parameter = Parameter()
    fall_width: Parameter = Parameter()
    values: list[Parameter] | None = None
    ages: list[int] | None = None
    """Fully selected ages: the only ones caught if `fixed`, those held at 1 if `by_age`."""
    flat_from: int | None = None
    """For `by_age`: older fish share this age's selectivity."""

    @model_validator(mode="after")
    def _fits_its_form(self) -> "Curve":
        used = {*self.parameter_names} or {"values", "ages"}
        used |= {"flat_from"} if self.form == "by_age" and self.values is None else set()
        for key in sorted(self.model_fields_set - used - {"form", "by"}):
            if getattr(self, key) not in (None, Parameter()):
                raise ValueError(f"the form {self.form} has no '{key}'")
        if self.values is not None and self.ages is not None:
            raise ValueError("give 'values' or 'ages', not both")
        if self.form == "fixed" and not (self.values or self.ages):
            raise ValueError("the form fixed needs 'values' (one for each age) or 'ages'")
        if self.by == "length" and not self.parameter_names:
            raise ValueError("selectivity by length is logistic or double_logistic")
        return self

    @property
    def parameter_names(self) -> tuple[str, ...]:
        """The names of a logistic form's parameters; none for the other forms."""
        names = ("rise_at", "rise_width", "fall_at", "fall_width")
        return names[: {"logistic": 2, "double_logistic": 4}.get(self.form, 0)]


class Block(Section):
    """Selectivity from one year on: a curve of its own, a shared curve's name or a fleet's."""

    from_year: int | None = None
    curve: Curve | None = None
    same_as: str | None = None

    @model_validator(mode="before")
    @classmethod
    def _from_shorthand(cls, given: Any) -> Any:
        if isinstance(given, str):
            is_form = given in ("logistic", "double_logistic", "by_age", "fixed")
            return {"curve": {"form": given}} if is_form else {"same_as": given}
        if isinstance(given, dict) and not given.keys() & {"curve", "same_as"}:
            rest = {k: v for k, v in given.items() if k != "from_year"}
            return {"from_year": given.get("from_year"), "curve": rest}
        return given

    @model_validator(mode="after")
    def _has_one_curve(self) -> "Block":
        if (self.curve is None) == (self.same_as is None):
            raise ValueError("give either a form or 'same_as'")
        return self


Blocks = Annotated[
    list[Block],
    BeforeValidator(lambda given: given if isinstance(given, list) else [given]),
    Field(min_length=1),
]


class Emphasis(Section):
    """Multipliers on the terms of the objective that one fleet or survey brings."""

    total: NonNegative = 1.0
    ages: NonNegative = 1.0
    lengths: NonNegative = 1.0
    mean_length: NonNegative = 1.0
    discards: NonNegative = 1.0
    discard_ages: NonNegative = 1.0


class AtAge(Section):
    """Numbers at age as lognormal observations, in place of a total and a composition.

    Lists run over the gear's ages. `distance` has one entry fewer: it is between neighbours.
    """

    sd: Labels | None = None
    q: Labels | None = None
    power: Labels | None = None
    distance: Labels | None = None
    """Errors at ages this far apart have the correlation ``0.5 ** distance``."""
    multipliers: dict[int, Labels] = {}
    """By year: the true catch over the reported one."""


class FWalk(Section):
    """F at age as correlated random walks. An age with no state is not fished."""

    states: list[str | None] | None = None
    sd: Labels = "F"
    correlation: Literal["none", "equal", "decaying"] = "decaying"


class Gear(Section):
    """What fleets and surveys have in common."""

    label: str | None = None
    selectivity: Blocks = []
    at_age: AtAge | None = None
    composition_unit: Unit = "numbers"
    ages: Span | None = None
    plus_group: bool | None = None
    """Whether the last of `ages` holds all older fish too. Otherwise they are left out."""
    weights: str | None = None
    emphasis: Emphasis = Emphasis()


class Fleet(Gear):
    """A source of fishing mortality."""

    unit: Unit = "weight"
    directed: bool = True
    optional: bool = False
    release_mortality: Share = 1.0
    discard_weights: str | None = None
    first_f: Parameter | None = None
    f_steps: Steps | None = None
    f_walk: FWalk | None = None


class Survey(Gear):
    """An index of abundance."""

    unit: Unit = "numbers"
    unit_label: str | None = None
    timing: Annotated[float, Field(ge=-1 / 6, le=1)] = 0.5
    averaged_over_year: bool = False
    q: Parameter = Parameter()
    q_steps: Steps | None = None
    shared_q: str | None = None
    extra_sd: bool | str = False
    """Estimate an SD beyond the CVs: one of its own, or the one with this label."""
    spawners: bool = False
    """The index is in proportion to spawning biomass."""

    @property
    def has_own_q(self) -> bool:
        """Whether `q` is its catchability, and not a labelled parameter."""
        return not (self.shared_q or (self.at_age and self.at_age.q))


class WeightCurve(Section):
    """Weight at age as ``a * length ** b`` on a von Bertalanffy curve."""

    linf: Positive
    k: Positive
    t0: float
    a: Positive
    b: Positive


class Biology(Section):
    """How numbers at age become spawning stock."""

    spawning_time: Share = 0.0
    female_share: Annotated[float, Field(gt=0, le=1)] = 1.0
    maturity_is_fecundity: bool = False
    weight_curve: WeightCurve | None = None
    spawning_weights: str | None = None
    m_multiplier: Parameter = fixed(1.0)


class LengthWeight(Section):
    """Weight as ``a * length ** b``."""

    a: Positive
    b: Positive


class Growth(Section):
    """Growth inside the model: Schnute's form of the von Bertalanffy curve, with spread."""

    bins: Annotated[list[NonNegative], Field(min_length=3, max_length=MAX_LENGTH_BINS)]
    """The lower edge of each length class. The first and last classes are open-ended."""
    young_age: float
    old_age: float
    young_length: Parameter = Parameter()
    old_length: Parameter = Parameter()
    k: Parameter = Parameter()
    young_cv: Parameter = Parameter()
    old_cv: Parameter = Parameter()
    length_weight: LengthWeight | None = None


class Recruitment(Section):
    """Expected recruitment, with lognormal deviations."""

    form: Literal["steepness", "mean", "random_walk", "beverton_holt", "ricker"] = "steepness"
    lag: Annotated[int, Field(ge=0, le=MAX_AGES)] | None = None
    """Years from spawning to recruitment."""
    alpha: Parameter = Parameter()
    beta: Parameter = Parameter()
    steepness: Parameter = fixed(1.0)
    r0: Parameter | None = None
    ssb0: Parameter | None = None
    sd: Positive = 0.6
    emphasis: NonNegative = 1.0
    estimate_deviations: bool = True
    phase: Annotated[int, Field(ge=1, le=1000)] | None = None
    sum_to_zero: bool = False


class CovariateRules(Section):
    """How the stock's covariate acts on recruitment, and moves if it is observed with error."""

    label: str | None = None
    lag: Annotated[int, Field(ge=0, le=MAX_AGES)] | None = None
    effect: Literal["controlling", "limiting", "none"] = "controlling"
    process: Literal["ar1", "random_walk"] = "ar1"


class Shared(Section):
    """Starting values, bounds, priors or fixed values of labelled parameters."""

    sd: dict[str, Parameter] = {}
    q: dict[str, Parameter] = {}
    power: dict[str, Parameter] = {}
    distance: dict[str, Parameter] = {}
    multiplier: dict[str, Parameter] = {}


class InitialPenalty(Section):
    """A pull of the first year's numbers towards an equilibrium or towards their given values."""

    cv: Positive
    emphasis: NonNegative = 1.0
    towards: Literal["equilibrium", "values"] = "equilibrium"


class FirstYear(Section):
    """The numbers at age in the first year."""

    form: Literal["free", "free_above_recruits", "equilibrium", "random"] = "free"
    numbers: list[Parameter] | None = None
    ssb_ratio: Parameter = Parameter()
    ratio_scales_recruits: bool = False
    penalty: InitialPenalty | None = None


class Slips(Section):
    """Slips in a published calculation of MSY, kept so that it can be reproduced."""

    female_share_left_out: bool = False
    plus_group_uses_previous_z: bool = False
    selectivity_not_scaled: bool = False


class ReferenceRules(Section):
    """How reference points are computed."""

    pattern: Literal["catch_weighted", "recent_f"] = "catch_weighted"
    years: Annotated[int, Field(ge=1)] = 3
    biology_years: Annotated[int, Field(ge=1)] = 1
    hold_undirected: bool = False
    yield_weights: str | None = None
    f_target: Annotated[float, Field(gt=0, le=1)] = 0.75
    as_published: Slips | None = None


class MeanF(Section):
    """The ages and weighting of the reported mean F."""

    ages: Span
    weighting: Literal["none", "numbers", "biomass"] = "none"


class Asap(Section):
    """ASAP 3's conventions for the objective, for stocks imported from its files."""

    likelihood_constants: bool = False
    f_ceiling: Positive = 5.0


class Units(Section):
    """Labels for axes and tables. Weights are biomass per unit of numbers: kg by default."""

    biomass: str = "t"
    numbers: str = "thousands"
    length: str = "cm"


class Settings(Section):
    """A stock's model settings. The user guide's page on stock folders describes each key."""

    format_version: Literal[1, 2]
    name: str
    source: str | None = None
    years: Span
    ages: Span
    plus_group: bool = True
    units: Units = Units()
    biology: Biology = Biology()
    growth: Growth | None = None
    recruitment: Recruitment = Recruitment()
    random: list[Process] = []
    numbers_sd: list[str] | None = None
    """By age, the label of the SD of recruitment and then of survival to each older age."""
    bias_correction: bool = False
    covariate: CovariateRules = CovariateRules()
    first_year: FirstYear = FirstYear()
    curves: Annotated[dict[str, Curve], Field(max_length=MAX_CURVES)] = {}
    fleets: Annotated[dict[str, Fleet], Field(min_length=1, max_length=MAX_FLEETS)]
    surveys: Annotated[dict[str, Survey], Field(max_length=MAX_SURVEYS)] = {}
    shared: Shared = Shared()
    compositions: Literal[
        "multinomial", "dirichlet_multinomial", "logistic_normal", "logistic_normal_pooled"
    ] = "multinomial"
    max_f: Positive = 5.0
    mean_f: MeanF | None = None
    reference_points: ReferenceRules = ReferenceRules()
    asap: Asap | None = None

    @property
    def gears(self) -> dict[str, Fleet | Survey]:
        """Fleets, then surveys, by name."""
        return {**self.fleets, **self.surveys}

    @property
    def spawning_lag(self) -> int:
        """The years between spawning and the recruits that it gives."""
        form, lag = self.recruitment.form, self.recruitment.lag
        if form in ("mean", "random_walk"):
            return 1
        return lag if lag is not None else 1 if form == "steepness" else self.ages[0]

    @property
    def covariate_lag(self) -> int:
        """The years between the covariate and the recruits. By default, their age."""
        return self.ages[0] if self.covariate.lag is None else self.covariate.lag

    def label(self, name: str) -> str:
        """Return the label of a fleet or survey, for tables and figures."""
        return self.gears[name].label or name
