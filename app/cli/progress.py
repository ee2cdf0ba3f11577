"""Progress on standard error."""

import time
from collections.abc import Iterator
from contextlib import contextmanager

import click
from rich import progress

from app.cli.output import console
from app.timecodes import clock
from indexer.plan.report import Report

_LOG_EVERY_S = 30


@contextmanager
def shown_report() -> Iterator[Report]:
    """A report that shows itself: as a bar on a terminal, and as a line now and then in a log."""
    terminal = console(stderr=True)
    columns = (
        progress.TextColumn("{task.description}"),
        progress.BarColumn(),
        progress.MofNCompleteColumn(),
        progress.TimeRemainingColumn(),
        progress.TextColumn("left"),
    )
    bar = progress.Progress(
        *columns, console=terminal, transient=True, speed_estimate_period=600, disable=not terminal.is_terminal
    )
    logged_at = time.monotonic()

    def show(report: Report) -> None:
        nonlocal logged_at
        if not report.done:
            for task_id in bar.task_ids:
                bar.remove_task(task_id)
            bar.add_task(report.step, total=report.total)
        (task,) = bar.tasks
        bar.update(task.id, completed=report.done, description=report.step)
        if bar.disable and task.time_remaining and time.monotonic() - logged_at > _LOG_EVERY_S:
            logged_at = time.monotonic()
            click.echo(
                f"{report.step}: {report.done:,} of {report.total:,}, {clock(task.time_remaining)} left", err=True
            )

    with bar:
        yield Report(on_progress=show)
