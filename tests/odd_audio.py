"""Files that FFmpeg does not write by itself."""

import struct
from functools import cache

import av
import numpy as np
import soxr

from indexer.demo.files import write_audio
from tests.libraries import song

CLIP_S = 6
ID3V1 = b"TAG" + b"Title".ljust(125, b"\0")
LYRICS3 = b"LYRICSBEGININD0000210" + b"000021LYRICS200" + ID3V1
# Like a real picture, this holds bytes that look like the starts of frames.
ART = b"\xff\xd8\xff\xe0" + np.random.default_rng(0).bytes(20_000) + (b"\xff\xfb\x90\x00" + bytes(413)) * 3


@cache
def clip(rate=44100):
    """Three bars: C, G and A minor."""
    return soxr.resample(song().samples[: CLIP_S * song().sample_rate], song().sample_rate, rate) / 2


def written(path, rate=44100, gains=(1, 1), **options):
    write_audio(path, np.outer(gains, clip(rate)), rate, **options)
    return path


def edited(path, edit):
    path.write_bytes(edit(path.read_bytes()))
    return path


def patched(data, mark, offset, new):
    start = data.index(mark) + offset
    return data[:start] + new + data[start + len(new) :]


def id3v2(picture=ART):
    body = b"\0image/jpeg\0\3\0" + picture
    frame = b"APIC" + struct.pack(">IH", len(body), 0) + body
    return b"ID3\3\0\0" + bytes(len(frame) >> shift & 127 for shift in (21, 14, 7, 0)) + frame


def apev2(picture=ART):
    item = struct.pack("<II", len(picture), 2) + b"Cover Art (Front)\0" + picture
    header, footer = (struct.pack("<8s4I8x", b"APETAGEX", 2000, len(item) + 32, 1, flags << 28) for flags in (10, 8))
    return header + item + footer


def remux(source, target, *, cover_first=False, **options):
    with av.open(source) as old, av.open(target, "w", options=options) as new:
        if cover_first:
            cover = new.add_stream("mjpeg", width=16, height=16, pix_fmt="yuvj420p")
        stream = new.add_stream_from_template(old.streams.audio[0])
        if cover_first:
            new.mux(cover.encode(av.VideoFrame(16, 16, "yuvj420p")) + cover.encode(None))
        for packet in old.demux(audio=0):
            if packet.size:
                packet.stream = stream
                new.mux(packet)
    return target


def write_dsf(path):
    """Mono DSD64 from a first-order modulator: a bit is set whenever the running sum passes a whole number."""
    rate, block = 2_822_400, 4096
    bits = np.diff(np.floor(np.cumsum(0.5 + clip(rate // 8).repeat(8) / 2, dtype=np.float64)), prepend=0) > 0
    data = np.packbits(bits, bitorder="little").tobytes()
    data += bytes(-len(data) % block)
    form = struct.pack("<4sQ6IQ2I", b"fmt ", 52, 1, 0, 1, 1, rate, 1, len(bits), block, 0)
    start = struct.pack("<4s3Q", b"DSD ", 28, 92 + len(data), 0)
    path.write_bytes(start + form + struct.pack("<4sQ", b"data", 12 + len(data)) + data)
    return path


def write_vbr_without_header(path):
    """The first frames have the lowest bit rate, from which FFmpeg guesses far too long a duration."""
    with av.open(path, "w", options={"write_xing": "0"}) as container:
        stream = container.add_stream("libmp3lame", rate=44100, layout="mono", options={"flags": "+qscale"})
        frame = av.AudioFrame.from_ndarray(np.pad(clip(), (44100, 0))[None], format="fltp", layout="mono")
        frame.sample_rate = 44100
        container.mux(stream.encode(frame) + stream.encode(None))
    return path


def wav_header(rate, channels, data_bytes):
    form = struct.pack("<4sI2H2I2H", b"fmt ", 16, 1, channels, rate, rate * channels % 2**32, channels, 8)
    return b"RIFF" + struct.pack("<I", 36 + data_bytes) + b"WAVE" + form + b"data" + struct.pack("<I", data_bytes)
