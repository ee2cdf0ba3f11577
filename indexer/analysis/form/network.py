"""Small networks that listen along the song and across its repeats, and mark boundaries and choruses."""

from dataclasses import dataclass

import numpy as np

from indexer.analysis.form.cues import Cues
from indexer.analysis.values.results import Floats
from indexer.trained import load

DILATIONS = (1, 2, 4, 8, 16, 32, 1, 4, 16)
ALL_MEMBERS = slice(None)


@dataclass(frozen=True)
class Marks:
    """Per step, from 0 to 1."""

    boundary: Floats
    chorus: Floats


def mark_steps(cues: Cues, members: slice = ALL_MEMBERS) -> Marks:
    """The mean opinion of the ensemble's `members`."""
    model = load("form")

    def apply(name: str, values: Floats) -> Floats:
        return values @ model[f"{name}.weight"][members].astype(np.float32) + model[f"{name}.bias"][members, None]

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
    chances = (0.5 + 0.5 * np.tanh(apply("last", np.maximum(state, 0)) / 2)).mean(axis=0)
    return Marks(chances[:, 0], chances[:, 1])
