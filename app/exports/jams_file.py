"""A track's analyses as JAMS, the JSON format of music annotations."""

from bisect import bisect_right
from collections.abc import Iterable, Iterator
from importlib.metadata import version

from app.documents import Document

Observation = tuple[float, float, object, float | None]
"""Its start, its end, its value and its confidence."""


def jams_document(track: Document) -> Document:
    facts = {"title": track["title"], "artist": track["artist"] or "", "release": track["album"] or ""}
    source = {"annotation_tools": f"Sabi {version('sabi-music')}", "data_source": "program"}
    annotations = [
        {
            "namespace": namespace,
            "annotation_metadata": source,
            "time": 0,
            "duration": track["duration_s"],
            "sandbox": {},
            "data": [
                {"time": start_s, "duration": round(end_s - start_s, 3), "value": value, "confidence": confidence}
                for start_s, end_s, value, confidence in observations
            ],
        }
        for namespace, found in _annotations(track)
        if (observations := list(found))
    ]
    metadata = facts | {"duration": track["duration_s"], "identifiers": {"sabi": track["id"]}, "jams_version": "0.3.4"}
    return {"file_metadata": metadata, "annotations": annotations, "sandbox": {}}


def _annotations(track: Document) -> Iterator[tuple[str, Iterable[Observation]]]:
    end_s = track["duration_s"]
    keys = track["key_changes"] or ([{"start_s": 0, "end_s": end_s, "key": track["key"]}] if track["key"] else [])
    yield "beat", _beats(track["beats_s"] or [], track["downbeats_s"] or [], track["beats_per_bar"] or 4)
    yield "tempo", [(0, end_s, track["tempo_bpm"], 1.0)] if track["tempo_bpm"] else []
    yield "chord", ((one["start_s"], one["end_s"], one["label"], None) for one in track["chords"] or ())
    yield "key_mode", ((one["start_s"], one["end_s"], one["key"].replace(" ", ":"), None) for one in keys)
    yield (
        "segment_open",
        ((one["start_s"], one["end_s"], one["role"] or one["label"], None) for one in track["sections"] or ()),
    )
    yield "multi_segment", _levels(track["grouping"]) if track["grouping"] else ()
    for scores in (track["moods"], track["sounds"]):
        yield "tag_open", ((0, end_s, word, score) for word, score in (scores or {}).items())


def _beats(beats_s: list[float], downbeats_s: list[float], bar: int) -> Iterator[Observation]:
    """Each with its number in the bar."""
    firsts = [bisect_right(beats_s, time_s + 0.01) - 1 for time_s in downbeats_s]
    for beat, time_s in enumerate(beats_s):
        first = firsts[max(0, bisect_right(firsts, beat) - 1)] if firsts else None
        yield (
            time_s,
            time_s,
            None if first is None else (beat - first if beat >= first else (beat - first) % bar) + 1,
            None,
        )


def _levels(tree: Document) -> Iterator[Observation]:
    """Each level covers the whole track, as mir_eval expects, so a leaf goes on down to the deepest."""
    nodes, level = [("1", tree)], 0
    while True:
        yield from ((node["start_s"], node["end_s"], {"label": label, "level": level}, None) for label, node in nodes)
        if not any(node["children"] for _, node in nodes):
            return
        nodes = [
            (f"{label}.{number}" if node["children"] else label, child)
            for label, node in nodes
            for number, child in enumerate(node["children"] or [node], 1)
        ]
        level += 1
