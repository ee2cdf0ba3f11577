"""The beat network in PyTorch, and its training loop."""

from collections.abc import Sequence

import numpy as np
import torch
from torch import nn
from torch.nn import functional

from indexer.analysis.pulse.cues import CUES
from indexer.analysis.pulse.network import DILATIONS, TEMPO_CLASSES_BPM
from indexer.analysis.values.results import Floats
from training.pulse.examples import Example, excerpt

_WIDTH = 32
_HIDDEN = 48
_BATCH = 8
_LOSS_WEIGHTS = torch.tensor([1, 0.2, 0.05])

Pool = tuple[float, Sequence[Example]]


class BeatNetwork(nn.Module):
    """Two-dimensional convolutions of height one, since those are PyTorch's fastest on a CPU."""

    def __init__(self) -> None:
        super().__init__()
        self.entry = nn.Conv2d(CUES, _WIDTH, 1)
        self.taps = nn.ModuleList(
            nn.Conv2d(_WIDTH, _HIDDEN, (1, 3), padding=(0, dilation), dilation=(1, dilation)) for dilation in DILATIONS
        )
        self.mixes = nn.ModuleList(nn.Conv2d(_HIDDEN, _WIDTH, 1, bias=False) for _ in DILATIONS)
        self.exit = nn.Conv2d(_WIDTH, 2 + len(TEMPO_CLASSES_BPM), 1)
        for weight in self.parameters():
            if weight.ndim == 4:
                weight.data = weight.data.contiguous(memory_format=torch.channels_last)

    def forward(self, cues: torch.Tensor) -> torch.Tensor:
        state = self.entry(cues[:, None].permute(0, 3, 1, 2)).relu()
        for taps, mix in zip(self.taps, self.mixes, strict=True):
            state = state + mix(taps(state).relu_())
        return self.exit(state).permute(0, 2, 3, 1)[:, 0]

    def weights(self) -> dict[str, Floats]:
        """As `indexer.analysis.pulse.network.forward` takes them."""
        values = {name: tensor.numpy() for name, tensor in self.state_dict().items()}
        layers = range(len(DILATIONS))
        arrays = {
            "entry": values["entry.weight"][:, :, 0, 0].T,
            "entry_bias": values["entry.bias"],
            "taps": np.stack([values[f"taps.{layer}.weight"][:, :, 0].T for layer in layers]),
            "tap_biases": np.stack([values[f"taps.{layer}.bias"] for layer in layers]),
            "mixes": np.stack([values[f"mixes.{layer}.weight"][:, :, 0, 0].T for layer in layers]),
            "exit": values["exit.weight"][:, :, 0, 0].T,
            "exit_bias": values["exit.bias"],
        }
        return {name: np.array(array, order="C") for name, array in arrays.items()}


def fit(network: BeatNetwork, pools: Sequence[Pool], backgrounds: Sequence[Example], steps: int, rate: float) -> None:
    """Each excerpt comes from one of the pools, in proportion to their shares."""
    rng = np.random.default_rng(steps)
    shares = np.array([share for share, _ in pools])
    optimiser = torch.optim.AdamW(network.parameters(), rate, weight_decay=0.05, fused=True)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, rate, total_steps=steps, pct_start=0.08)
    recent = torch.zeros(3)
    for step in range(1, steps + 1):
        chosen = [pools[index][1] for index in rng.choice(len(pools), _BATCH, p=shares / shares.sum())]
        batch = [excerpt(pool[rng.integers(len(pool))], backgrounds, rng) for pool in chosen]
        cues, targets = (torch.from_numpy(np.stack(arrays)) for arrays in zip(*batch, strict=True))
        losses = _losses(network(cues), targets)
        optimiser.zero_grad()
        torch.autograd.backward(losses @ _LOSS_WEIGHTS)
        nn.utils.clip_grad_norm_(network.parameters(), 0.5, foreach=True)
        optimiser.step()
        schedule.step()
        recent += losses.detach() / 250
        if not step % 250:
            print(f"step {step}: beat, downbeat and tempo losses {recent.numpy().round(3)}", flush=True)
            recent.zero_()


def _losses(scores: torch.Tensor, targets: torch.Tensor) -> torch.Tensor:
    weights = targets[..., 2:4]
    errors = functional.binary_cross_entropy_with_logits(scores[..., :2], targets[..., :2], weights, reduction="none")
    beat, downbeat = errors.mean((0, 1))
    tempo = -(scores[:, ::4, 2:].log_softmax(-1) * targets[:, ::4, 4:]).sum(-1).mean()
    return torch.stack([beat, 8 * downbeat, tempo])
