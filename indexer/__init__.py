"""Turns files into facts.

Workers listen, and one process writes. Entry points: `pipeline.index_library` and `pruning.prune`.
"""

from indexer.workers.numba_cache import guard_numba

# Here, since every road to a compiled loop passes this file: a worker, a request, a test or somebody's script.
guard_numba()
