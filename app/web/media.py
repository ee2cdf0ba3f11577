"""Audio, by track id."""

from io import BytesIO
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from flask import Blueprint, Response, current_app, send_file

from app.lookup import track_by_id
from app.web.context import catalogue
from indexer.library.passages import encode_mp3, faded, read_passage
from models import Refrain, Track
from models.errors import NotFoundError

blueprint = Blueprint("media", __name__, url_prefix="/tracks/<int:track_id>")


@blueprint.get("/audio")
def audio(track_id: int) -> Response:
    with catalogue().reading() as session:
        return send_file(_file_of(track_by_id(session, track_id)))


@blueprint.get("/preview")
def preview(track_id: int) -> Response:
    with catalogue().reading() as session:
        track, refrain = track_by_id(session, track_id), session.get(Refrain, track_id)
    start_s, end_s = (refrain.preview_start_s, refrain.preview_end_s) if refrain else (0, min(track.duration_s, 30))
    samples = np.hstack(list(read_passage(_file_of(track), track.offset_s + start_s, track.offset_s + end_s)))
    with TemporaryDirectory() as folder:
        clip = Path(folder) / "preview.mp3"
        encode_mp3([faded(samples, 0.05, 1.5)], clip)
        return send_file(BytesIO(clip.read_bytes()), mimetype="audio/mpeg")


def _file_of(track: Track) -> Path:
    path = Path(track.path)
    if not path.is_file():
        raise NotFoundError(f"The file of track {track.id} is missing. Is its drive plugged in?")
    return path


@blueprint.get("/cover")
def cover(track_id: int) -> Response:
    return current_app.send_static_file("icon.svg")
