import mido
import pytest

from indexer.library.errors import UnreadableFileError
from indexer.library.scores.midi import read_score


def on(note, time=0, channel=0):
    return mido.Message("note_on", note=note, velocity=80, time=time, channel=channel)


def off(note, time=0, channel=0):
    return mido.Message("note_on", note=note, velocity=0, time=time, channel=channel)


def name(text, encoding):
    return mido.MetaMessage("track_name", name=text.encode(encoding).decode("latin-1"))


@pytest.fixture
def save(tmp_path):
    def save(*tracks, kind=1, ticks_per_beat=100):
        path = tmp_path / "score.mid"
        mido.MidiFile(type=kind, ticks_per_beat=ticks_per_beat, tracks=list(map(mido.MidiTrack, tracks))).save(path)
        return path

    return save


def notes(score):
    columns = (score.part, score.pitch, score.start_s.round(3), score.end_s.round(3))
    return list(zip(*(column.tolist() for column in columns), strict=True))


def test_tempo_and_metre_changes_in_another_track_apply(save):
    conductor = [
        mido.MetaMessage("time_signature", numerator=3, denominator=4),
        mido.MetaMessage("set_tempo", tempo=1_000_000, time=100),
        mido.MetaMessage("time_signature", numerator=2, denominator=4, time=200),
    ]
    score = read_score(save(conductor, [on(60), off(60, 200), on(62, 300), off(62, 100)]))
    assert notes(score) == [(0, 60, 0, 1.5), (0, 62, 4.5, 5.5)]
    assert score.bars_s.tolist() == [0, 2.5, 4.5]


def test_type_0_has_a_part_per_channel_and_no_drums(save):
    programs = [mido.Message("program_change", channel=channel, program=p) for channel, p in ((0, 73), (3, 42))]
    track = [name("Song", "ascii"), *programs, on(48, channel=3), on(72), on(36, channel=9)]
    score = read_score(save([*track, off(72, 100), off(48, channel=3), off(36, channel=9)], kind=0))
    assert notes(score) == [(0, 72, 0, 0.5), (1, 48, 0, 0.5)]
    assert score.part_names == ("Pipe", "Strings")


@pytest.mark.parametrize(
    ("text", "encoding"), [("ヴァイオリン", "cp932"), ("Скрипка", "cp1251"), ("Flûte", "latin-1"), ("小提琴", "gbk")]
)
def test_track_names_in_legacy_encodings(save, text, encoding):
    assert read_score(save([name(text, encoding), on(60), off(60, 100)])).part_names == (text,)


def test_unclosed_notes_end_at_the_next_strike_or_after_four_beats(save):
    score = read_score(save([on(60), on(64), on(60, 100), off(60, 100), on(62, 5000), off(62, 100)]))
    assert notes(score) == [(0, 60, 0, 0.5), (0, 64, 0, 2), (0, 60, 0.5, 1), (0, 62, 26, 26.5)]


def test_a_repeated_note_may_start_before_the_last_one_is_released(save):
    assert notes(read_score(save([on(60), on(60, 100), off(60), off(60, 100)]))) == [(0, 60, 0, 0.5), (0, 60, 0.5, 1)]


def test_film_frame_timing(save):
    assert notes(read_score(save([on(60), off(60, 500)], ticks_per_beat=-25 * 256 + 40))) == [(0, 60, 0, 0.5)]


@pytest.mark.parametrize(
    ("damage", "reason"),
    [
        (lambda data: data[:-6], "damaged"),
        (lambda data: b"hello", "not a MIDI file"),
        (lambda data: data[:9] + b"\2" + data[10:], "type 2"),
        (lambda data: data[:12] + b"\0\0" + data[14:], "time division"),
        (lambda data: data.replace(b"\x90", b"\x99"), "no notes"),
        (lambda data: data + bytes(5_000_000), "4 MB at most"),
    ],
)
def test_a_broken_score_says_why(save, damage, reason):
    path = save([on(60), off(60, 100)])
    path.write_bytes(damage(path.read_bytes()))
    with pytest.raises(UnreadableFileError, match=reason):
        read_score(path)
