"""Renders rwc-pop through more soundfonts, for training and for the accuracy benchmark. Needs fluidsynth.

python -m training.renderings DATA TimGM6mb.sf2 MuseScore_General_Lite.sf3
"""

import argparse
import subprocess
from pathlib import Path

_OPTIONS = ("-ni", "-q", "-g", "0.4", "-r", "22050", "-o", "synth.dynamic-sample-loading=1", "-T", "flac")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("data", type=Path)
    parser.add_argument("soundfonts", type=Path, nargs="+")
    args = parser.parse_args()
    for soundfont in args.soundfonts:
        folder = args.data / "renderings" / soundfont.stem / "rwc-pop"
        folder.mkdir(parents=True, exist_ok=True)
        for midi in sorted((args.data / "rwc-pop").glob("*.mid")):
            if not (target := folder / f"{midi.stem}.flac").exists():
                partial = target.with_suffix(".partial")
                subprocess.run(
                    ["fluidsynth", *_OPTIONS, "-F", partial, soundfont, midi], check=True, capture_output=True
                )
                partial.rename(target)


if __name__ == "__main__":
    main()
