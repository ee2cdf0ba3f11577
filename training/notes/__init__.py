"""Training the network that estimates notes, on scores that fluidsynth plays with many instruments.

Entry point: `python -m training.notes.train DATA SOUNDFONT...`.
"""
