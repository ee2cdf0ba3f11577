"""Whether two recordings, or a recording and a score, are the same music."""
