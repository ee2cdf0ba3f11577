"""The JSON API. Where a command has `--json`, the route returns the same document."""
