"""Users' tables, and what their columns mean."""

from croaker_core._aliases import forward

__getattr__ = forward(__name__)
