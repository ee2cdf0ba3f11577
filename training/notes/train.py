"""Train the notes network: `python -m training.notes.train DATA SOUNDFONT...`. It needs fluidsynth."""

import argparse
import time
from pathlib import Path

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from indexer.analysis.dsp.pitch import NOTES
from indexer.analysis.works.notes.network import EARLY_DILATIONS, LATE_DILATIONS, PARTIALS, RIVALS, features
from indexer.trained import FOLDER
from training.notes.examples import Example, examples

_CHANNELS, _SUMMARY = 32, 8
_RENDERINGS, _UPDATES, _BATCH, _CROP_FRAMES = 18, 7000, 6, 64


class Network(nn.Module):
    """The twin of `indexer.analysis.works.notes.network`."""

    def __init__(self) -> None:
        super().__init__()
        sizes = {"partials": (3 * len(PARTIALS), _CHANNELS), "summary": (_CHANNELS, _SUMMARY)}
        sizes |= {"rivals": (len(RIVALS) * _SUMMARY, _CHANNELS), "verdict": (_CHANNELS, 2)}
        for name, dilations in (("early", EARLY_DILATIONS), ("late", LATE_DILATIONS)):
            sizes |= {f"{name}{index}": (3 * _CHANNELS, _CHANNELS) for index in range(len(dilations))}
        self.layers = nn.ModuleDict({name: nn.Linear(*size) for name, size in sizes.items()})
        self.registers = nn.Parameter(torch.zeros(NOTES, _CHANNELS))

    def forward(self, views: Tensor) -> Tensor:
        first = self.layers["partials"](_at(views, PARTIALS))
        state = self._along_time("early", (first + self.registers).relu(), EARLY_DILATIONS)
        state = state + self.layers["rivals"](_at(self.layers["summary"](state).relu(), RIVALS)).relu()
        return self.layers["verdict"](self._along_time("late", state, LATE_DILATIONS))

    def _along_time(self, name: str, values: Tensor, dilations: tuple[int, ...]) -> Tensor:
        values = values.permute(0, 3, 1, 2)
        for index, gap in enumerate(dilations):
            layer = self.layers[f"{name}{index}"]
            kernel = layer.weight.reshape(_CHANNELS, 3, 1, _CHANNELS).permute(0, 3, 1, 2)
            values = values + functional.conv2d(values, kernel, layer.bias, padding=(gap, 0), dilation=(gap, 1)).relu()
        return values.permute(0, 2, 3, 1)

    def save(self) -> None:
        arrays = {name: layer.weight.T for name, layer in self.layers.items()}
        arrays |= {f"{name}_bias": layer.bias for name, layer in self.layers.items()}
        arrays["partials_bias"] = arrays["partials_bias"] + self.registers
        halves = {name: array.detach().numpy().astype(np.float16) for name, array in arrays.items()}
        np.savez_compressed(FOLDER / "notes_network.npz", allow_pickle=False, **halves)


def _at(values: Tensor, offsets: tuple[int, ...]) -> Tensor:
    reach = max(map(abs, offsets))
    padded = functional.pad(values, (0, 0, reach, reach))
    return torch.cat([padded[:, :, reach + offset : reach + offset + NOTES] for offset in offsets], 3)


def fit(played: list[Example], random: np.random.Generator) -> Network:
    network = Network()
    optimiser = torch.optim.AdamW(network.parameters(), weight_decay=0.02, fused=True)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, 8e-3, _UPDATES, pct_start=0.05, anneal_strategy="linear")
    losses = []
    for update in range(1, _UPDATES + 1):
        starts = random.integers(len(played[0].targets) - 2 * _CROP_FRAMES, size=_BATCH)
        crops = [(played[random.integers(len(played))], slice(start, start + _CROP_FRAMES)) for start in starts]
        amplitudes = np.stack([one.amplitudes[rows] for one, rows in crops]).astype(np.float32)
        # Real instruments and rooms favour some partials far more unevenly than samples do.
        amplitudes *= random.lognormal(0, 0.25, (_BATCH, 1, NOTES, 1)).astype(np.float32)
        targets = torch.from_numpy(np.stack([one.targets[rows] for one, rows in crops])).float()
        logits = network(torch.from_numpy(features(amplitudes)))
        loss = functional.binary_cross_entropy_with_logits(logits, targets, torch.tensor([4.0, 1.0]))
        optimiser.zero_grad()
        loss.backward()
        nn.utils.clip_grad_norm_(network.parameters(), 0.3)
        optimiser.step()
        schedule.step()
        losses.append(loss.item())
        if update % 500 == 0:
            print(f"{update} of {_UPDATES}: loss {np.mean(losses[-500:]):.4f}, {time.process_time():.0f} s", flush=True)
    return network


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("soundfonts", type=Path, nargs="+")
    args, random = parser.parse_args(), np.random.default_rng(0)
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    torch.manual_seed(0)
    fit(list(examples(args.data, args.soundfonts, _RENDERINGS, random)), random).save()


if __name__ == "__main__":
    main()
