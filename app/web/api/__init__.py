"""The JSON API, a blueprint to each subject.

Where a command has `--json`, the route returns the same document. A `SabiError` becomes a 4xx answer.
"""
