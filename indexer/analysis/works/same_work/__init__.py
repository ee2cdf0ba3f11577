"""Whether two recordings, or a recording and a score, are the same music.

It works on sketches, which are small enough to store for every track. Entry points: `sketch.sketch_track`,
`sketch.sketch_score` and `confirmation.confirm`.
"""
