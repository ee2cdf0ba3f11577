"""Refrains and previews, after Fujikawa and Kida, who mine frequent serial episodes of pitch classes.

A piece with no refrain still has a preview. Entry points: `choruses.find_refrain` (the default) and
`fujikawa.find_refrain` (the paper's).
"""
