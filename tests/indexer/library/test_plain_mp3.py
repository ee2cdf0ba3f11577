import random

import numpy as np
import pytest

from indexer.library import decode
from indexer.library.plain_mp3 import read_plain_mp3
from indexer.library.streams import hash_packets
from tests.odd_audio import ID3V1, apev2, edited, id3v2, write_vbr_without_header, written


def is_read_in_bulk_to_the_same_end(path, monkeypatch):
    found, results = [], []
    for reader in (lambda *given: found.append(read_plain_mp3(*given)) or found[-1], lambda *_: None):
        monkeypatch.setattr(decode, "read_plain_mp3", reader)
        decoder = decode.Decoder(path, 22050)
        results.append((np.concatenate(list(decoder)), decoder.warnings, decoder.audio_hash))
    np.testing.assert_array_equal(results[0][0], results[1][0])
    assert results[0][1:] == (results[1][1], hash_packets(path))
    return found[0] is not None


@pytest.mark.parametrize(("rate", "gains"), [(44100, (1, 1)), (48000, (1,)), (22050, (1, 1)), (11025, (1,))])
def test_every_version_of_mpeg(tmp_path, monkeypatch, rate, gains):
    assert is_read_in_bulk_to_the_same_end(written(tmp_path / "a.mp3", rate, gains), monkeypatch)


def test_a_variable_rate_without_a_header(tmp_path, monkeypatch):
    assert is_read_in_bulk_to_the_same_end(write_vbr_without_header(tmp_path / "a.mp3"), monkeypatch)


@pytest.mark.parametrize(
    ("edit", "is_plain"),
    [
        (lambda data: id3v2() + data + ID3V1, True),
        (lambda data: data + apev2(), False),
        (lambda data: data + data, False),
        (lambda data: data[:-100], False),
        (lambda data: data[:-128] + ID3V1, False),
        (lambda data: data[:20_000] + bytes(7) + data[20_000:], False),
    ],
)
def test_only_an_unbroken_run_of_frames_is_plain(tmp_path, monkeypatch, edit, is_plain):
    assert is_read_in_bulk_to_the_same_end(edited(written(tmp_path / "a.mp3"), edit), monkeypatch) == is_plain


def test_the_padding_that_itunes_states_is_left_to_ffmpeg(tmp_path, monkeypatch):
    path = written(tmp_path / "a.mp3", tags={"iTunSMPB": " 00000000 00000210 00000A00 0000000000040000"})
    assert not is_read_in_bulk_to_the_same_end(path, monkeypatch)


@pytest.mark.parametrize("number", [3, -33, -1])
def test_a_damaged_frame_costs_only_itself_and_is_counted(tmp_path, monkeypatch, number):
    path = written(tmp_path / "a.mp3")
    with decode.open_audio(path) as (container, stream):
        start = [packet.pos for packet in container.demux(stream) if packet.size][number]
    edited(path, lambda data: data[: start + 4] + b"\xff" * 32 + data[start + 36 :])
    assert is_read_in_bulk_to_the_same_end(path, monkeypatch)
    list(decoder := decode.Decoder(path, 22050))
    assert decoder.warnings == ["1 damaged frame was skipped"]


def test_random_damage(tmp_path, monkeypatch):
    path, draw = written(tmp_path / "a.mp3"), random.Random(0)
    whole, outcomes = path.read_bytes(), set()
    for _ in range(12):
        data = bytearray(whole)
        for place in draw.sample(range(2000, len(data)), 30):
            data[place] = draw.randrange(256)
        path.write_bytes(data)
        outcomes.add(is_read_in_bulk_to_the_same_end(path, monkeypatch))
    assert outcomes == {True, False}
