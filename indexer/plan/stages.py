"""The per-track analyses, what each is computed from, and their versions.

Functions are named, not imported: the process that plans and writes needs none of the analysis libraries.
"""

import zlib
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

SPECTRA_VERSION = 1


@dataclass(frozen=True)
class Method:
    """One way to compute a stage: `function(spectra, *inputs)` returns the result, or None for no answer."""

    name: str
    version: int
    """Raise it whenever results change, and catalogues redo this stage and those that follow from it."""
    function: str
    inputs: tuple[str, ...] = ()
    """Earlier stages. Without a result from one there is none here, unless its name ends in `?`."""

    @property
    def input_stages(self) -> list[str]:
        return [name.removesuffix("?") for name in self.inputs]


# In the order of running. A stage's first method is its default, and its last is the paper's.
STAGES: dict[str, tuple[Method, ...]] = {
    "outline": (Method("rms", 1, "dsp.outline:draw_outline"),),
    "pulse": (Method("learned", 1, "pulse.learned:track_pulse"), Method("ellis", 1, "pulse.ellis:track_pulse")),
    "chords": (
        Method("network", 1, "chords.decoding:recognise_chords", ("pulse?",)),
        Method("hiraga", 1, "chords.hiraga:recognise_chords", ("pulse?",)),
    ),
    "key": (
        Method("tonality", 1, "key.tonality:find_tonality", ("chords?",)),
        Method("profiles", 1, "key.profiles:estimate_tonality", ("chords?",)),
    ),
    "texture": (Method("sawada", 1, "grouping.texture:measure_texture", ("pulse?",)),),
    "form": (Method("repeats", 2, "form.sections:find_form", ("pulse?",)),),
    "grouping": (
        Method("phrases", 1, "grouping.phrases:find_grouping", ("form", "pulse?")),
        Method("sawada", 1, "grouping.sawada:find_grouping", ("texture",)),
    ),
    "refrain": (
        Method("choruses", 1, "refrain.choruses:find_refrain", ("pulse?", "form")),
        Method("fujikawa", 1, "refrain.fujikawa:find_refrain", ("pulse?",)),
    ),
    "excerpts": (Method("miyoshi", 1, "moods.excerpts:describe_excerpts"),),
    "traits": (Method("traits", 1, "moods.traits:describe_traits", ("excerpts",)),),
    "moods": (
        Method("kernel", 1, "moods.kernel:score_moods", ("traits",)),
        Method("miyoshi", 1, "moods.miyoshi:score_moods", ("excerpts",)),
    ),
    "texture_vector": (
        Method("learned", 1, "similarity:learned_texture_vector", ("texture", "traits")),
        Method("sawada", 1, "similarity:texture_vector", ("texture",)),
    ),
    "rhythm_vector": (
        Method("learned", 1, "similarity:learned_rhythm_vector", ("traits",)),
        Method("miyoshi", 1, "similarity:rhythm_vector", ("excerpts",)),
    ),
    "sketch": (Method("chroma", 2, "works.same_work.sketch:sketch_track"),),
}


@dataclass(frozen=True)
class Recipe:
    """The method in use for each stage."""

    methods: dict[str, Method]

    @classmethod
    def default(cls) -> "Recipe":
        return cls({stage: methods[0] for stage, methods in STAGES.items()})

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
