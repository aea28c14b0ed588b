"""Random numbers inside a kernel: SplitMix64, with its state in the workspace."""

from __future__ import annotations

from typing import Any

import numpy as np

from maom.core.jit.compilation import routine


@routine
def below(w: Any, limit: int) -> int:
    """A random integer from 0 to `limit` - 1. `w` has the `random_state`."""
    z = w.random_state[0] + np.uint64(0x9E3779B97F4A7C15)
    w.random_state[0] = z
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return np.int64(((z >> np.uint64(32)) * np.uint64(limit)) >> np.uint64(32))  # type: ignore[return-value]
