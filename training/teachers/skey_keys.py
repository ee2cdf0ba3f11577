"""S-KEY's chance of each key: `python -m training.teachers.skey_keys DATA`, with deezer/skey on the path."""

import sys
from pathlib import Path

import numpy as np
import torch
from skey.key_detection import key_map, load_checkpoint, load_model_components

from training.teachers.recordings import unlabelled

_SETS = ("panda4q", "mirexlike")


def main() -> None:
    checkpoint = load_checkpoint()
    spectrum, network, crop = load_model_components(checkpoint, torch.device("cpu"))
    labels = np.array([name.replace("Major", "major") for name in key_map.values()])
    for samples, target in unlabelled(Path(sys.argv[1]), "skey", checkpoint["audio"]["sr"], _SETS):
        with torch.no_grad():
            heard = spectrum(torch.from_numpy(samples / np.abs(samples).max())[None, None])
            np.savez(target, labels=labels, keys=network(crop(heard, torch.zeros(1))).mean(dim=0).numpy())


if __name__ == "__main__":
    main()
