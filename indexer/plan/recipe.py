"""Which method computes each stage, from what, and in which version. It is all that a worker knows of the stages.

Functions are named, not imported: the process that plans and writes needs none of the analysis libraries.
"""

import zlib
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

SPECTRA_VERSION = 1


@dataclass(frozen=True)
class Method:
    """One way to compute a stage. A result of None means that there is no answer."""

    name: str
    version: int
    """Raise it whenever results change, and catalogues redo this stage and those that follow from it."""
    function: str
    """As `module:name` within `indexer.analysis`. `function(spectra, *inputs)` returns the result."""
    inputs: tuple[str, ...] = ()
    """Earlier stages. Without a result from one there is none here, unless its name ends in `?`."""
    hears_channels: bool = False
    """Then `function` names a `Meter`, which is fed the file's real channels as they are decoded, and has no inputs."""

    @property
    def input_stages(self) -> list[str]:
        return [name.removesuffix("?") for name in self.inputs]


@dataclass(frozen=True)
class Recipe:
    """The method in use for each stage, in the order of running."""

    methods: dict[str, Method]

    @cached_property
    def signatures(self) -> dict[str, int]:
        """Per stage, a checksum that changes with its method or version, or with those of anything before it."""
        signatures: dict[str, int] = {}
        for stage, method in self.methods.items():
            inputs = [signatures[name] for name in method.input_stages]
            signatures[stage] = zlib.crc32(
                f"{SPECTRA_VERSION} {stage} {method.name} {method.version} {inputs}".encode()
            )
        return signatures

    def with_inputs(self, stages: Iterable[str]) -> set[str]:
        needed = set(stages)
        for stage, method in reversed(self.methods.items()):
            if stage in needed:
                needed.update(method.input_stages)
        return needed

    def with_dependants(self, stages: Iterable[str]) -> set[str]:
        affected = set(stages)
        for stage, method in self.methods.items():
            if affected.intersection(method.input_stages):
                affected.add(stage)
        return affected
