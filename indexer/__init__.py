"""Turns files into facts."""

from indexer.compiling import guard_numba

# Here, since every road to a compiled loop passes this file: a worker, a request, a test or somebody's script.
guard_numba()
