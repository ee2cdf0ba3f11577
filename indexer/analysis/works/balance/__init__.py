"""The balance of a performance's notes and parts, after Maezawa, Goto and others.

Shares are of amplitude, and notes are indexes into the score. Entry points: `maezawa.estimate_balance`, `melodies`,
`themes.find_theme` and `emphasis.bring_forward`.
"""
