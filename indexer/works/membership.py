"""Keeps `works`, `recordings` and `copy_of` in step with the matches and with people's decisions."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from sqlalchemy import Row, delete, select, union, update
from sqlalchemy.orm import Session

from indexer.library.scores.files import is_musicxml
from indexer.store.folders import lies_under
from indexer.store.recuts import IS_RECUT
from indexer.works.clusters import Link, group_copies, group_works
from indexer.works.naming import name_work
from indexer.works.references import forget_stale_performances
from models.schema.library import codings
from models.tables import Decision, Match, Recording, ScoreFile, ScoreMatch, Track, Work

# Tracks and scores are nodes of one graph, a score under the negative of its id.
Tracks = dict[int, Row[Any]]
_MOST_IN_A_WORKS_FOLDER = 200
# MusicXML wins over MIDI, unless it is a mere fragment of what the MIDI file holds.
_PRINTED_PREFERRED = 2


def regroup(session: Session) -> None:
    tracks = _linked_tracks(session)
    links = [link for link in _links(session) if link.one in tracks and (link.other < 0 or link.other in tracks)]
    scores = {-score.id: score for score in session.execute(select(ScoreFile.__table__))}
    decisions = session.execute(select(Decision.track_id, Decision.other_id, Decision.same_work)).all()
    decisions = [row for row in decisions if row.track_id in tracks and row.other_id in tracks]
    together = [(one, other) for one, other, same in decisions if same]
    apart = [(one, other) for one, other, same in decisions if not same]
    originals = _set_copies(session, tracks, group_copies(links, apart).sets())

    fits: defaultdict[int, Counter[int]] = defaultdict(Counter)
    coverages: defaultdict[int, float] = defaultdict(float)
    for link in links:
        coverages[link.one] += link.coverage
        coverages[link.other] += link.other_coverage
        if link.other < 0 and not scores[link.other].missing:
            fits[link.one][-link.other] = round(1000 * link.strength * link.coverage * (1 + link.other_coverage))
    declared = {track_id for pair in together for track_id in pair}
    unlinked = {one for one, _ in apart}
    durations_s = {node: row.duration_s for node, row in (tracks | scores).items()}
    groups = []
    for nodes in group_works(links, durations_s, together=together, apart=apart):
        ids = sorted(node for node in nodes if node > 0)
        # An unplugged drive takes a score away with its recording.
        has_score = any(fits[i] for i in ids) or (min(nodes) < 0 and all(tracks[i].missing for i in ids))
        performances = {originals.get(track_id, track_id) for track_id in ids}
        if len(performances) > 1 or declared & nodes or (ids and has_score and not performances & unlinked):
            groups.append(ids)
    for work, ids in _assign_works(session, sorted(groups)):
        members = [tracks[track_id] for track_id in ids]
        if not work.title_is_chosen:
            work.title = name_work(members, partial(_tracks_under, session))
        best = [track for track in members if originals.get(track.id) not in ids]
        own_fits = sum((fits[i] for i in ids), Counter[int]())
        for score_id in own_fits:
            own_fits[score_id] *= _PRINTED_PREFERRED if is_musicxml(scores[-score_id].path) else 1
        _choose_reference(work, best, own_fits, coverages)
    session.flush()
    forget_stale_performances(session)


def _linked_tracks(session: Session) -> Tracks:
    columns = (Match.track_id, Match.other_id, ScoreMatch.track_id, Decision.track_id, Decision.other_id)
    names = ("id", "path", "missing", "duration_s", "title", "work", "movement", "composer")
    rows = select(*(getattr(Track, name) for name in names), codings.c.is_lossless, codings.c.bit_rate_kbps)
    rows = rows.outerjoin_from(Track, codings).where(Track.id.in_(union(*map(select, columns))), ~IS_RECUT)
    return {row.id: row for row in session.execute(rows)}


def _links(session: Session) -> list[Link[int]]:
    pairs = select(Match.track_id, Match.other_id, Match.strength, Match.coverage, Match.other_coverage, Match.is_copy)
    scores = select(
        ScoreMatch.track_id, -ScoreMatch.score_id, ScoreMatch.strength, ScoreMatch.coverage, ScoreMatch.score_coverage
    )
    return [Link(*row) for rows in (pairs, scores) for row in sorted(map(tuple, session.execute(rows)))]


def _set_copies(session: Session, tracks: Tracks, copies: list[set[int]]) -> dict[int, int]:
    """Let the best of each set stand for the rest, and return what each of those is a copy of."""

    def rank(track_id: int) -> tuple[bool, bool, int, int]:
        track = tracks[track_id]
        return track.missing, not track.is_lossless, -(track.bit_rate_kbps or 0), track_id

    wanted: dict[int, int] = {}
    for ids in copies:
        original = min(ids, key=rank)
        wanted |= dict.fromkeys(ids - {original}, original)
    stored: dict[int, int] = dict(
        session.execute(select(Track.id, Track.copy_of).where(Track.copy_of.is_not(None))).all()
    )
    for track_id in stored.keys() | wanted.keys():
        if stored.get(track_id) != wanted.get(track_id):
            session.execute(update(Track).where(Track.id == track_id).values(copy_of=wanted.get(track_id)))
    return wanted


def _assign_works(session: Session, groups: list[list[int]]) -> list[tuple[Work, list[int]]]:
    """Give each group the work that most of its tracks had, so that ids, chosen titles and chosen scores last."""
    works = {work.id: work for work in session.scalars(select(Work))}
    stored: dict[int, int] = dict(session.execute(select(Recording.track_id, Recording.work_id)).all())
    claims = Counter((place, stored[i]) for place, ids in enumerate(groups) for i in ids if i in stored)
    assigned: dict[int, Work] = {}
    for (place, work_id), _ in claims.most_common():
        if place not in assigned and work_id in works:
            assigned[place] = works.pop(work_id)
    for place, work_id in claims:
        if place in assigned and work_id in works:
            _inherit_choices(assigned[place], works[work_id])
    for place, ids in enumerate(groups):
        if place not in assigned:
            assigned[place] = Work(title="")
            session.add(assigned[place])
            session.flush()
        for track_id in ids:
            if stored.pop(track_id, None) != assigned[place].id:
                session.merge(Recording(track_id=track_id, work_id=assigned[place].id))
    session.flush()
    for track_id in stored:
        session.execute(delete(Recording).where(Recording.track_id == track_id))
    for abandoned in works.values():
        session.delete(abandoned)
    return [(assigned[place], ids) for place, ids in enumerate(groups)]


def _inherit_choices(heir: Work, absorbed: Work) -> None:
    if absorbed.title_is_chosen and not heir.title_is_chosen:
        heir.title, heir.title_is_chosen = absorbed.title, True
    if absorbed.score_is_chosen and not heir.score_is_chosen:
        heir.score_id, heir.score_is_chosen = absorbed.score_id, True


def _tracks_under(session: Session, folder: Path) -> int:
    inside = select(Track.id).where(lies_under(Track.path, folder))
    return len(session.scalars(inside.limit(_MOST_IN_A_WORKS_FOLDER)).all())


def _choose_reference(
    work: Work, tracks: Sequence[Row[Any]], score_fits: Counter[int], coverages: Mapping[int, float]
) -> None:
    present = [track for track in tracks if not track.missing]
    if not present:
        # An unplugged drive takes the score away with the recordings, and must not cost their comparison.
        return
    if not work.score_is_chosen:
        work.score_id = max(sorted(score_fits), key=score_fits.__getitem__, default=None)
    longest_s = max(track.duration_s for track in present)
    whole = [track.id for track in present if track.duration_s >= longest_s / 1.5]
    if work.reference_track_id not in whole:
        # The best covered one has the least applause, which every other recording would be said to leave out.
        work.reference_track_id = max(whole, key=lambda track_id: round(coverages[track_id], 1))
