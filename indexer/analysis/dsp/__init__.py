"""Signal processing that knows no music theory: transforms, resampling, and the spectra that all stages share.

Levels are relative to the track's own. Entry points: `spectra.compute_spectra` for a stream, and `spectra.spectra_of`.
"""
