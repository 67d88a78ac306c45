"""Many arrays as one, which is much quicker to pass to and from compiled code."""

from dataclasses import dataclass, field
from math import prod
from typing import Any

import jax
import numpy as np

__all__: list[str] = []


@jax.tree_util.register_dataclass
@dataclass(frozen=True)
class Packed:
    """The arrays of a nested structure, end to end, with all that is needed to restore it."""

    values: Any
    tree: Any = field(metadata={"static": True})
    shapes: tuple[tuple[tuple[int, ...], str], ...] = field(metadata={"static": True})

    @classmethod
    def of(cls, nested: Any, join: Any = np.concatenate) -> "Packed":
        """Pack a structure. `join` puts flat arrays end to end."""
        leaves, tree = jax.tree.flatten(nested)
        shapes = tuple((leaf.shape, leaf.dtype.str) for leaf in leaves)
        return cls(join([leaf.ravel() for leaf in leaves]), tree, shapes)

    def restore(self, values: Any) -> Any:
        """The structure, filled from `values`."""
        leaves, end = [], 0
        for shape, dtype in self.shapes:
            start, end = end, end + prod(shape)
            leaves.append(values[start:end].reshape(shape).astype(dtype, copy=False))
        return jax.tree.unflatten(self.tree, leaves)
