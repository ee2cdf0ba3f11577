"""Seven moods, after Miyoshi, Tsuge and Fukumi, scored on 15 s excerpts and pooled.

Scores run from 0 to 1, with 0.5 as the threshold. Entry points: `kernel.score_moods` on `traits.describe_traits` (the
default), and `miyoshi.score_moods` on `excerpts.describe_excerpts` (the paper's).
"""
