# Written by `python -m croaker_core.publish.author stubs`.
from .assess import configure_stock as configure_stock
from .new import new_book as new_book
from .verify import Check as Check
from .verify import Difference as Difference
from .verify import Gap as Gap
from .verify import compare as compare
from .verify import list_gaps as list_gaps
from .verify import run_checks as run_checks
