# Written by `python -m croaker_core.publish.author stubs`.
from .beverton_holt import BevertonHolt as BevertonHolt
from .ricker import RickerCohort as RickerCohort
from .ricker import ricker_cohort as ricker_cohort
from .thompson_bell import ThompsonBell as ThompsonBell
