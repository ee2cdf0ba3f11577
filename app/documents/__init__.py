"""The JSON documents that the commands print and the API returns.

Their keys are public, so they may only grow. Entry points: `track.track_document` and `status.status_document`.
"""

from typing import Any

Document = dict[str, Any]
