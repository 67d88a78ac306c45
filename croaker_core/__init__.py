"""The library under the Atlantic croaker report book.

Import from the subpackages. This module stays empty of them so that the command line starts fast.
"""

from croaker_core import _aliases  # noqa: F401 (it makes earlier module paths importable)
from croaker_core.errors import ConvergenceWarning, CroakerWarning, DataWarning, InputError

__all__ = ["ConvergenceWarning", "CroakerWarning", "DataWarning", "InputError"]
