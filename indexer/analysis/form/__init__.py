"""The form of a track: its sections, which of them are alike, and how likely each is a chorus.

It works in steps of about a beat, and serves `grouping` and `refrain`. Entry point: `sections.find_form`.
"""
