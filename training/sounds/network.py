"""The sounds network in PyTorch, and its training on the teachers' answers."""

import time
from collections.abc import Sequence

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from indexer.analysis.dsp.spectra import MEL_BANDS
from indexer.analysis.hearing import DILATIONS, MEL_PATCH, MEL_STRIDES, OCTAVES, PITCH_PATCH, PITCH_STRIDE
from indexer.analysis.values.results import Floats
from training.sounds.examples import Example, batch

_MEL_FILTERS, _PITCH_FILTERS, _WIDTH, FEATURES = 24, 16, 128, 192
_BATCH = 24


class SoundsNetwork(nn.Module):
    def __init__(self, frame_targets: int, clip_targets: int) -> None:
        super().__init__()
        places = (MEL_BANDS - MEL_PATCH[1]) // MEL_STRIDES[1] + 1
        sizes = {
            "mel": (MEL_PATCH[0] * MEL_PATCH[1], _MEL_FILTERS),
            "pitch": (PITCH_PATCH[0] * PITCH_PATCH[1], _PITCH_FILTERS),
            "entry": (places * _MEL_FILTERS + OCTAVES * _PITCH_FILTERS + MEL_BANDS, _WIDTH),
            "pairs": (2 * _WIDTH, _WIDTH),
            **{f"time{number}": (3 * _WIDTH, _WIDTH) for number in range(len(DILATIONS))},
            "exit": (2 * _WIDTH, FEATURES),
        }
        self.layers = nn.ModuleDict({name: nn.Linear(*size, bias=False) for name, size in sizes.items()})
        self.norms = nn.ModuleDict({name: nn.BatchNorm1d(size[1], momentum=0.02) for name, size in sizes.items()})
        self.singing = nn.Linear(FEATURES, 1)
        self.frames, self.clips = nn.Linear(FEATURES, frame_targets), nn.Linear(FEATURES, clip_targets)

    def forward(self, mel: Tensor, pitch: Tensor) -> Tensor:
        count, frames = pitch.shape[:2]

        def layer(name: str, values: Tensor) -> Tensor:
            linear = self.layers[name]
            sums = self.norms[name](linear(values.reshape(-1, linear.in_features)))
            return sums.relu_().reshape(count, -1, linear.out_features)

        patches = functional.pad(mel, (0, 0, 2, 2), "replicate").unfold(1, MEL_PATCH[0], MEL_STRIDES[0])
        timbre = layer("mel", patches.unfold(2, MEL_PATCH[1], MEL_STRIDES[1])).reshape(count, frames, 2, -1)
        patches = functional.pad(pitch, (0, 0, 1, 1), "replicate").unfold(1, PITCH_PATCH[0], 1)
        notes = layer("pitch", patches.unfold(2, PITCH_PATCH[1], PITCH_STRIDE)).reshape(count, frames, OCTAVES, 12, -1)
        levels = mel.reshape(count, frames, -1, MEL_BANDS).mean(2)
        loudest = torch.maximum(timbre[:, :, 0], timbre[:, :, 1])
        state = layer("pairs", layer("entry", torch.cat([loudest, notes.mean(3).flatten(2), levels], 2)))
        for number, gap in enumerate(DILATIONS):
            padded = functional.pad(state, (0, 0, gap, gap))
            state = state + layer(f"time{number}", torch.cat([padded[:, : -2 * gap], state, padded[:, 2 * gap :]], 2))
        return layer("exit", state)

    def weights(self) -> dict[str, Floats]:
        """As `indexer.analysis.hearing.forward` takes them, with each normalisation folded into its layer."""
        tensors = {"singing": self.singing.weight.T, "singing_bias": self.singing.bias}
        for name, linear in self.layers.items():
            norm = self.norms[name]
            scale = norm.weight / (norm.running_var + norm.eps).sqrt()
            tensors |= {name: linear.weight.T * scale, f"{name}_bias": norm.bias - norm.running_mean * scale}
        return {name: tensor.detach().contiguous().numpy() for name, tensor in tensors.items()}


def fit(examples: Sequence[Example], updates: int) -> SoundsNetwork:
    rng = np.random.default_rng(0)
    network = SoundsNetwork(examples[0].frames.shape[1], len(examples[0].tags))
    optimiser = torch.optim.AdamW(network.parameters(), weight_decay=0.1, fused=True)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, 4e-3, total_steps=updates, pct_start=0.08)
    recent = torch.zeros(3)
    for update in range(1, updates + 1):
        mel, pitch, singing, frames, tags = map(torch.from_numpy, batch(examples, _BATCH, rng))
        features = network(mel, pitch)
        # The teacher's seconds are noisy, so halves of an excerpt are compared.
        halves = network.frames(features.unflatten(1, (2, -1)).mean(2))
        errors = (network.clips(features.mean(1)) - tags.nan_to_num()) * ~tags.isnan()
        losses = torch.stack(
            [
                functional.binary_cross_entropy_with_logits(network.singing(features)[..., 0], singing),
                functional.smooth_l1_loss(halves, frames.unflatten(1, (2, -1)).mean(2), beta=2.0) * 4,
                errors.square().mean(),
            ]
        )
        optimiser.zero_grad()
        losses.sum().backward()
        optimiser.step()
        schedule.step()
        recent += losses.detach() / 250
        if not update % 250:
            print(
                f"{update}: singing, YAMNet, musicnn {recent.numpy().round(3)}, {time.process_time():.0f} s", flush=True
            )
            recent.zero_()
    return network.eval()
