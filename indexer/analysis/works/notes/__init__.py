"""The notes of a work that has no score, estimated from its aligned recordings together.

What the recordings agree on is the piece. Times are the reference recording's. Entry points: `network.hear_notes` for
each recording, then `consensus.estimate_score`.
"""
