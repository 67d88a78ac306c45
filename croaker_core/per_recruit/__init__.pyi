# Written by `python -m croaker_core.publish.author stubs`.
from .beverton_holt import BevertonHolt as BevertonHolt
from .comparisons import compare_steps as compare_steps
from .comparisons import yield_curves as yield_curves
from .fishery import Fishery as Fishery
from .fishery import Standing as Standing
from .inputs import INPUTS as INPUTS
from .inputs import Inputs as Inputs
from .inputs import estimate_inputs as estimate_inputs
from .inputs import stated_inputs as stated_inputs
from .length_limits import LimitComparison as LimitComparison
from .length_limits import compare_limits as compare_limits
from .ricker import RickerCohort as RickerCohort
from .ricker import ricker_cohort as ricker_cohort
from .thompson_bell import ThompsonBell as ThompsonBell
from .uncertainty import Uncertainty as Uncertainty
from .uncertainty import propagate as propagate
