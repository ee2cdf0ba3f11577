"""Chord sheets: a track's chords by bars, in any key, and as files.

Chords are spelt to suit their key. Entry points: `sheet.load_sheet`, then `sheet.sheet_document` or `files`.
"""
