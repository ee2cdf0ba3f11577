"""The second half of an index run: which recordings and scores are one work, and how the performances differ.

Matches are evidence, people's decisions overrule them, and works follow from both. A `*_job` module runs in a worker.
Entry points, in order: `scores.update_scores`, `matching.match_new`, `membership.regroup`, `comparing.compare_pending`.
"""
