"""The per-track half of an index run: read what is new or changed, analyse it and store it."""

import time
from collections import OrderedDict
from collections.abc import Iterable, Iterator, Mapping
from concurrent.futures import Future, wait
from dataclasses import dataclass, field, replace
from itertools import compress, islice, takewhile
from pathlib import Path
from typing import Any

from sqlalchemy import select
from sqlalchemy.orm import Session

from indexer.library.probe import Part, Probe, ProbeRequest, Sought
from indexer.library.scan import Scan, is_unchanged
from indexer.library.tags.fields import Tags
from indexer.plan.jobs import Failed, FileJob, TrackAnalysis, TrackJob
from indexer.plan.recipe import Recipe
from indexer.plan.report import Report
from indexer.plan.stages import STAGES
from indexer.store.albums import file_tracks
from indexer.store.writer import list_tracks, place_track, unlist, write_failure, write_file
from indexer.tracks import identity
from indexer.tracks.changes import Changes, current_runs, mark_missing
from indexer.tracks.wanted import take_wanted
from indexer.workers.executors import Call, Executor, in_order
from models.catalogue import Catalogue
from models.tables import StageRun, Track

# Far above any real need: a disk may have to spin up, or be a slow share that all the workers read at once.
BASE_TIMEOUT_S = 90.0
_TIMEOUT_PER_AUDIO_S = 0.1
_TIMEOUT_PER_MEGABYTE_S = 4.0
_COMPILING_TIMEOUT_S = 1800.0
_FEW_FILES, _LARGEST_BATCH, _BATCH_S = 10, 500, 1.0
# For each worker. A track that somebody opens waits behind these.
_AHEAD, _READ_TOGETHER = 3, 24
_UNSTORED = frozenset(name for name, stage in STAGES.items() if stage.rows is None)


@dataclass
class TrackIndexer:
    catalogue: Catalogue
    executor: Executor
    scan: Scan
    recipe: Recipe
    report: Report
    retry_failed: bool
    tag_encoding: str | None
    _warming: Future[Any] | None = None
    _changed_audio: set[str] = field(default_factory=set)

    def run(self, changes: Changes) -> None:
        changed = self._read_changed([*changes.changed, *changes.retagged], changes.retagged)
        # New paths come before changed ones: a track that was moved away and replaced is claimed by its audio first.
        jobs = self._list(changes.new) + list(self._plan(changed))
        with self.catalogue.writing() as session:
            file_tracks(session)
        self.report.begin("Listening", len(jobs) + len(changes.outdated))
        waiting = self._in_turn(jobs, changes)
        for job, analyses in in_order(self.executor, waiting, self._analysis_call, ahead=_AHEAD, fault_in=_our_fault):
            self._store(job, analyses)
            self.report.advance()

    def _list(self, paths: list[str]) -> list[FileJob]:
        """Give new files their tracks from their tags alone, so that they can be found and played at once."""
        if not paths:
            return []
        self.report.begin("Listing", len(paths))
        with self.catalogue.reading() as session:
            # Reading a few files through costs less than looking for all that may have moved.
            sought = identity.sought_files(session, self.scan) if len(paths) > _FEW_FILES else None
        if sought:
            self._warming = self.executor.submit(replace(self._warm_up_call(), is_aside=True))
        jobs, batch, due = list[FileJob](), list[tuple[str, Probe | Failed]](), 0.0
        for probed in self._probe(paths, {}, sought):
            batch.append(probed)
            self.report.advance()
            if len(batch) >= _LARGEST_BATCH or time.monotonic() > due:
                jobs += self._list_batch(batch)
                batch, due = [], time.monotonic() + _BATCH_S
        return jobs + self._list_batch(batch)

    def _list_batch(self, batch: list[tuple[str, Probe | Failed]]) -> list[FileJob]:
        hashes = {
            path: identity.hashes_in(probe)
            for path, probe in batch
            if isinstance(probe, Probe) and probe.stated_duration_s
        }
        with self.catalogue.reading() as session:
            known = set(
                session.scalars(select(Track.audio_hash).where(Track.audio_hash.in_(set().union(*hashes.values()))))
            )
        jobs, stages = [], frozenset(self.recipe.methods)
        for path, probe in batch:
            if isinstance(probe, Probe) and path in hashes and not known & hashes[path]:
                jobs.append(self._job(Path(path), probe, tuple(TrackJob(part, stages, None) for part in probe.parts)))
            else:
                jobs += self._plan([(path, probe)])
        is_new = [str(job.path) in hashes and not any(track.track_id for track in job.tracks) for job in jobs]
        with self.catalogue.writing() as session:
            ids = iter(list_tracks(session, list(compress(jobs, is_new))))
            file_tracks(session, only_new=True)
        return [
            replace(
                job, tracks=tuple(TrackJob(_bare(one.part), stages, next(ids), is_placed=True) for one in job.tracks)
            )
            if new
            else job
            for job, new in zip(jobs, is_new, strict=True)
        ]

    def _in_turn(self, jobs: list[FileJob], changes: Changes) -> Iterator[FileJob]:
        """A track that somebody has opened comes next. What has never been heard comes before what is only outdated."""
        outdated = sorted(changes.outdated, key=lambda path: path not in changes.unheard)
        waiting: OrderedDict[str, FileJob | None] = OrderedDict((str(job.path), job) for job in jobs)
        waiting.update(dict.fromkeys(outdated))
        jobs.clear()
        while waiting:
            if wanted := take_wanted(self.catalogue.home):
                with self.catalogue.reading() as session:
                    for path in waiting.keys() & set(session.scalars(select(Track.path).where(Track.id.in_(wanted)))):
                        waiting.move_to_end(path, last=False)
            path, job = waiting.popitem(last=False)
            if job is None:
                # These are read a few at a time, since each reading queues behind the analyses that are under way.
                paths = [path, *takewhile(lambda other: waiting[other] is None, islice(waiting, _READ_TOGETHER))]
                for other, probe in reversed(list(self._probe(paths, changes.unheard))):
                    waiting.pop(other, None)
                    for planned in self._plan([(other, probe)]):
                        waiting[other] = planned
                        waiting.move_to_end(other, last=False)
                    self.report.done += other not in waiting
            else:
                yield job

    def _probe(
        self, paths: list[str], hashes: Mapping[str, str | None], sought: Sought | None = None
    ) -> Iterator[tuple[str, Probe | Failed]]:
        def call(path: str) -> Call:
            request = ProbeRequest(Path(path), self.scan.sheets.get(path), self.tag_encoding, hashes.get(path), sought)
            return Call("indexer.library.probe:probe_file", request, _reading_timeout_s(self.scan.audio[path]))

        return in_order(self.executor, paths, call, ahead=_LARGEST_BATCH if sought else 16)

    def _warm_up_call(self) -> Call:
        """Compiling is a job of its own, so that its time is not held against a file."""
        return Call("indexer.workers.warm_up:warm_up", self.recipe, _COMPILING_TIMEOUT_S)

    def _analysis_call(self, job: FileJob) -> Call:
        self._warming = self._warming or self.executor.submit(self._warm_up_call())
        if not self._warming.done():
            step, self.report.step = self.report.step, "Preparing (the first time takes a minute)"
            self.report.on_progress(self.report)
            wait([self._warming])
            self.report.step = step
        timeout_s = _reading_timeout_s(job.stamp) + _TIMEOUT_PER_AUDIO_S * min(job.stated_duration_s, 86400)
        return Call("indexer.workers.analyse_file:analyse_file", job, timeout_s, job.recipe)

    def _read_changed(self, paths: list[str], hashes: Mapping[str, str | None]) -> list[tuple[str, Probe | Failed]]:
        """Read all changed files before deciding about any, since files may have swapped names."""
        self.report.begin("Reading changed files", len(paths))
        probes = []
        for path, probe in self._probe(paths, hashes):
            probes.append((path, probe))
            present = set[str]() if isinstance(probe, Failed) else identity.hashes_in(probe)
            self._changed_audio |= present
            with self.catalogue.writing() as session:
                displaced = select(Track.id).where(Track.path == path, Track.audio_hash.not_in(present))
                mark_missing(session, list(session.scalars(displaced)))
            self.report.advance()
        return probes

    def _plan(self, probes: Iterable[tuple[str, Probe | Failed]]) -> Iterator[FileJob]:
        for path, probe in probes:
            if isinstance(probe, Failed):
                self._fail(path, probe)
            elif job := self._plan_file(Path(path), probe):
                yield job

    def _plan_file(self, path: Path, probe: Probe) -> FileJob | None:
        """Settle at once the tracks that need no listening, and return a job for the rest."""
        stamp = self.scan.audio[str(path)]
        with self.catalogue.writing() as session:
            jobs = [self._plan_track(session, path, part) for part in probe.parts]
            unfinished = tuple(job for job in jobs if job.stages)
            for job in jobs:
                track = session.get(Track, job.track_id) if job.track_id else None
                if track and track.audio_hash in identity.hashes_of(job.part):
                    # A stamp says that the file is wholly stored, so it waits for any track that is still to come.
                    whole = all(other.track_id for other in unfinished)
                    is_news = place_track(session, track, path, stamp if whole else "", job.part)
                    self.report.updated += is_news and not job.stages
                    self.report.unchanged += not (is_news or job.stages)
        return self._job(path, probe, unfinished) if unfinished else None

    def _job(self, path: Path, probe: Probe, tracks: tuple[TrackJob, ...]) -> FileJob:
        return FileJob(
            path, self.scan.audio[str(path)], probe.stated_duration_s, self.recipe, tracks, probe.warning, _UNSTORED
        )

    def _plan_track(self, session: Session, path: Path, part: Part) -> TrackJob:
        stages = set(self.recipe.methods)
        if track := identity.track_with_audio(session, path, part):
            runs = current_runs(self.recipe, retry_failed=self.retry_failed).where(StageRun.track_id == track.id)
            stages = self.recipe.with_dependants(stages - {run.stage for run in session.execute(runs)})
        else:
            track = identity.replaced_track(session, path, part, self._changed_audio)
        return TrackJob(part, frozenset(stages), track.id if track else None)

    def _store(self, job: FileJob, analyses: list[TrackAnalysis] | Failed) -> None:
        if isinstance(analyses, Failed):
            self._fail(str(job.path), analyses)
            return
        if self._is_in_flux(str(job.path)):
            return
        if not any(analysis.outcomes for analysis in analyses):
            self._fail(str(job.path), Failed("its cue sheet has tracks that start after the audio ends"))
            return
        with self.catalogue.writing() as session:
            stored = write_file(session, self._rejoined(session, job, analyses[0].file_hash), analyses)
            if not all(track.is_placed for track in job.tracks):
                file_tracks(session, only_new=True)
        self.report.analysed += len(stored)
        for track in stored:
            self.report.analysed_s += track.duration_s
            if track.warning:
                self.report.warnings[track.path] = track.warning
        for analysis in analyses:
            errors = [f"{stage}: {outcome.error}" for stage, outcome in analysis.outcomes.items() if outcome.error]
            if errors:
                self.report.failed[str(job.path)] = "; ".join(errors)

    def _rejoined(self, session: Session, job: FileJob, file_hash: str | None) -> FileJob:
        """A file that was moved, and changed past what listing can recognise, gets its old track back once heard."""
        tracks = list(job.tracks)
        for place, own in enumerate(job.tracks if file_hash else ()):
            heard = replace(own.part.cut_from(file_hash or ""), provisional_hash="")
            if former := identity.track_with_audio(session, job.path, heard):
                ((_, probe),) = self._probe([str(job.path)], {str(job.path): file_hash})
                for part in probe.parts if isinstance(probe, Probe) else ():
                    if part.audio_hash == heard.audio_hash:
                        unlist(session, [own.track_id])
                        tracks[place] = TrackJob(part, own.stages, former.id)
        return replace(job, tracks=tuple(tracks))

    def _is_in_flux(self, path: str) -> bool:
        if is_unchanged(Path(path), self.scan.audio[path]):
            return False
        self.report.warnings[path] = "it changed or went away while it was read, and is left for the next run"
        return True

    def _fail(self, path: str, failure: Failed) -> None:
        if self._is_in_flux(path):
            return
        with self.catalogue.writing() as session:
            write_failure(session, path, self.scan.audio[path], failure)
            unlist(session, session.scalars(select(Track.id).where(Track.path == path)).all())
        self.report.failed[path] = failure.reason


def _bare(part: Part) -> Part:
    """A job for every file of a library waits in memory."""
    return Part(
        part.audio_hash, Tags("", track_number=part.tags.track_number), part.cue_number, part.offset_s, part.end_s
    )


def _our_fault(analyses: list[TrackAnalysis]) -> str | None:
    outcomes = (named for analysis in analyses for named in analysis.outcomes.items())
    return next((f"{stage}: {outcome.error}" for stage, outcome in outcomes if outcome.is_ours), None)


def _reading_timeout_s(stamp: str) -> float:
    return BASE_TIMEOUT_S + _TIMEOUT_PER_MEGABYTE_S * int(stamp.partition(":")[0]) / 1e6
