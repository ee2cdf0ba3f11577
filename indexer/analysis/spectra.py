"""The public name of `indexer.analysis.dsp.spectra`."""

from indexer.analysis.dsp.spectra import spectra_of

__all__ = ["spectra_of"]
