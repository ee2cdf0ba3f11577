"""What can be learnt about a file without decoding it: the tracks that it holds, their tags and their identity."""

from dataclasses import dataclass
from pathlib import Path

from indexer.library.decode import hash_packets, open_audio
from indexer.library.tags import Tags, read_tags


@dataclass(frozen=True)
class Part:
    """One track's share of a file."""

    audio_hash: str
    tags: Tags
    cue_number: int = 0
    offset_s: float = 0.0


@dataclass(frozen=True)
class Probe:
    stated_duration_s: float
    """What the header claims, which may be far from what decodes."""
    parts: tuple[Part, ...]


def probe_file(path: Path) -> Probe:
    with open_audio(path) as (container, stream):
        tags = read_tags(path, stream.metadata | container.metadata)
        return Probe((container.duration or 0) / 1e6, (Part(hash_packets(container, stream), tags),))
