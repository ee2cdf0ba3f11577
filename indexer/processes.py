"""The public name of `indexer.workers.local`."""

from indexer.workers.local import LocalExecutor

__all__ = ["LocalExecutor"]
