"""Small networks that listen along the song and across its repeats, and mark boundaries and roles."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.special import softmax

from indexer.analysis.form.cues import Cues
from indexer.analysis.values.results import Floats
from indexer.trained import load

DILATIONS = (1, 2, 4, 8, 16, 32, 1, 4, 16)

Ensemble = Mapping[str, Floats]
"""The first axis of every array is the member."""


@dataclass(frozen=True)
class Marks:
    """Per step, from 0 to 1."""

    boundary: Floats
    chorus: Floats
    roles: Floats
    """(steps, ROLES)"""


def mark_steps(cues: Cues, model: Ensemble | None = None) -> Marks:
    """The mean opinion of the ensemble, by default the shipped one."""
    model = model or shipped_members()

    def apply(name: str, values: Floats) -> Floats:
        return values @ model[f"{name}.weight"] + model[f"{name}.bias"][:, None]

    returns = [(each.places, each.weights) for each in cues.returns]
    state = apply("first", cues.values)
    for layer, dilation in enumerate(DILATIONS):
        active = np.maximum(state, 0)
        before, after = np.zeros_like(active), np.zeros_like(active)
        before[:, dilation:], after[:, :-dilation] = active[:, :-dilation], active[:, dilation:]
        state += apply(f"near.{layer}", np.concatenate([before, active, after], axis=2))
        if layer % 3 == 2:
            active = np.maximum(state, 0)
            heard = [np.einsum("msrc,sr->msc", active[:, places], weights) for places, weights in returns]
            whole = np.broadcast_to(active.mean(axis=1, keepdims=True), active.shape)
            state += apply(f"across.{layer // 3}", np.concatenate([*heard, whole], axis=2))
    odds = apply("last", np.maximum(state, 0))
    chances, roles = (0.5 + 0.5 * np.tanh(odds[..., :2] / 2)).mean(axis=0), softmax(odds[..., 2:], axis=2)
    return Marks(chances[:, 0], chances[:, 1], roles.mean(axis=0))


@cache
def shipped_members(first: int = 0, stop: int | None = None) -> Ensemble:
    return {name: values[first:stop].astype(np.float32) for name, values in load("form").items()}
