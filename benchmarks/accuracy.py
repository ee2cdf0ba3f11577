"""Each task's trivial baseline, paper's method and default, on data that the models did not train on.

python -m benchmarks.accuracy DATA [--tasks TASK...]
"""

import argparse
from importlib import import_module
from pathlib import Path

from training.corpus import Corpus

TASKS = ("chords", "key", "pulse", "form", "grouping", "moods", "similarity", "sounds", "mixes")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("data", type=Path, help="the folder of development data")
    parser.add_argument("--tasks", nargs="+", choices=TASKS, default=TASKS)
    args = parser.parse_args()
    print("| Measure | Data | Baseline | Paper | Default |\n|---|---|---|---|---|")
    for task in args.tasks:
        for row in import_module(f"benchmarks.tasks.{task}").measure(Corpus(args.data.resolve())):
            figures = ("" if value is None else f"{value:.3f}" for value in (row.baseline, row.paper, row.default))
            print(f"| {' | '.join([row.measure, row.data, *figures])} |", flush=True)


if __name__ == "__main__":
    main()
