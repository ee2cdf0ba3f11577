"""The JSON documents that the commands print and the API returns."""

from typing import Any

Document = dict[str, Any]
