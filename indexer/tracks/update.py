"""The per-track half of an index run: read what is new or changed, analyse it and store it."""

from collections.abc import Iterable, Iterator, Mapping
from concurrent.futures import wait
from dataclasses import dataclass, field
from itertools import chain
from pathlib import Path

from sqlalchemy import select
from sqlalchemy.orm import Session

from indexer.library.probe import Part, Probe, ProbeRequest
from indexer.library.scan import Scan, is_unchanged
from indexer.plan.jobs import Failed, FileJob, TrackAnalysis, TrackJob
from indexer.plan.recipe import Recipe
from indexer.plan.report import Report
from indexer.plan.stages import STAGES
from indexer.store.albums import file_tracks
from indexer.store.writer import place_track, write_failure, write_file
from indexer.tracks import identity
from indexer.tracks.changes import Changes, current_runs, mark_missing
from indexer.workers.executors import Call, Executor, in_order
from models.catalogue import Catalogue
from models.tables import StageRun, Track

# Far above any real need: a disk may have to spin up, or be a slow share that all the workers read at once.
BASE_TIMEOUT_S = 90.0
_TIMEOUT_PER_AUDIO_S = 0.1
_TIMEOUT_PER_MEGABYTE_S = 4.0
_COMPILING_TIMEOUT_S = 1800.0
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
    _is_compiled: bool = False
    _changed_audio: set[str] = field(default_factory=set)

    def run(self, changes: Changes) -> None:
        changed = self._read_changed([*changes.changed, *changes.retagged], changes.retagged)
        self.report.begin("Listening", len(changes.new) + len(changes.outdated) + len(changed))
        # New paths come before changed ones: a track that was moved away and replaced is claimed by its audio first.
        probes = chain(self._probe(changes.new + changes.outdated, {}), changed)
        for job, analyses in in_order(self.executor, self._plan(probes), self._analysis_call, fault_in=_our_fault):
            self._store(job, analyses)
            self.report.advance()

    def _probe(self, paths: list[str], hashes: Mapping[str, str | None]) -> Iterator[tuple[str, Probe | Failed]]:
        def call(path: str) -> Call:
            request = ProbeRequest(Path(path), self.scan.sheets.get(path), self.tag_encoding, hashes.get(path))
            return Call("indexer.library.probe:probe_file", request, _reading_timeout_s(self.scan.audio[path]))

        return in_order(self.executor, paths, call)

    def _analysis_call(self, job: FileJob) -> Call:
        if not self._is_compiled:
            # Compiling is a job of its own, so that its time is not held against a file.
            step, self.report.step = self.report.step, "Preparing (the first time takes a minute)"
            self.report.on_progress(self.report)
            wait([self.executor.submit(Call("indexer.workers.warm_up:warm_up", self.recipe, _COMPILING_TIMEOUT_S))])
            self._is_compiled, self.report.step = True, step
        timeout_s = _reading_timeout_s(job.stamp) + _TIMEOUT_PER_AUDIO_S * min(job.stated_duration_s, 86400)
        return Call("indexer.workers.analyse_file:analyse_file", job, timeout_s, job.recipe)

    def _read_changed(self, paths: list[str], hashes: Mapping[str, str | None]) -> list[tuple[str, Probe | Failed]]:
        """Read all changed files before deciding about any, since files may have swapped names."""
        self.report.begin("Reading changed files", len(paths))
        probes = []
        for path, probe in self._probe(paths, hashes):
            probes.append((path, probe))
            present = set() if isinstance(probe, Failed) else {part.audio_hash for part in probe.parts}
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
                continue
            self.report.advance()

    def _plan_file(self, path: Path, probe: Probe) -> FileJob | None:
        """Settle at once the tracks that need no listening, and return a job for the rest."""
        stamp = self.scan.audio[str(path)]
        with self.catalogue.writing() as session:
            jobs = [self._plan_track(session, path, part) for part in probe.parts]
            unfinished = tuple(job for job in jobs if job.stages)
            for job in jobs:
                track = session.get(Track, job.track_id) if job.track_id else None
                if track and track.audio_hash == job.part.audio_hash:
                    # A stamp says that the file is wholly stored, so it waits for any track that is still to come.
                    whole = all(other.track_id for other in unfinished)
                    is_news = place_track(session, track, path, stamp if whole else "", job.part)
                    self.report.updated += is_news and not job.stages
                    self.report.unchanged += not (is_news or job.stages)
        if not unfinished:
            return None
        return FileJob(path, stamp, probe.stated_duration_s, self.recipe, unfinished, probe.warning, _UNSTORED)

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
            stored = write_file(session, job, analyses)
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
        self.report.failed[path] = failure.reason


def _our_fault(analyses: list[TrackAnalysis]) -> str | None:
    outcomes = (named for analysis in analyses for named in analysis.outcomes.items())
    return next((f"{stage}: {outcome.error}" for stage, outcome in outcomes if outcome.is_ours), None)


def _reading_timeout_s(stamp: str) -> float:
    return BASE_TIMEOUT_S + _TIMEOUT_PER_MEGABYTE_S * int(stamp.partition(":")[0]) / 1e6
