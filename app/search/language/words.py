"""Everyday and Japanese words for the seven moods, and the words around them that mean nothing."""

import re

from app.search.language.query import Trait

_SYNONYMS = {
    "bright": "happy cheerful joyful sunny uplifting merry",
    "lively": "energetic busy festive spirited upbeat",
    "up-tempo": "uptempo fast quick speedy fast-paced",
    "light": "bouncy playful breezy jaunty lighthearted light-hearted",
    "calm": "relaxing relaxed peaceful gentle mellow chill quiet soft soothing serene",
    "powerful": "strong intense heavy forceful epic",
    "fresh": "refreshing crisp airy",
}
_OPPOSITES = {
    "bright": "sad dark gloomy melancholy melancholic somber sombre unhappy",
    "up-tempo": "slow downtempo down-tempo",
    "calm": "restless agitated tense",
}
# Stems, to which the endings below are added.
_JAPANESE = {
    "bright": "明る あかる 楽し ハッピー",
    "lively": "賑やか にぎやか 元気",
    "up-tempo": "アップテンポ 速",
    "light": "軽快 軽やか",
    "calm": "穏やか おだやか 静か",
    "powerful": "力強 パワフル 激し",
    "fresh": "さわやか 爽やか",
}
_JAPANESE_OPPOSITES = {"bright": "暗 悲し", "up-tempo": "遅 スローテンポ スロー ゆっくり"}
_FILLER = (
    "a an the and but with that is are some any something very really quite please find show play give me i want "
    "song songs track tracks tune tunes piece pieces music mood sounding by from in of & + "
    "曲 楽曲 音楽 の曲 な曲"
)
FILLER = frozenset(_FILLER.split())

_ENGLISH = {word: Trait(name) for name, words in _SYNONYMS.items() for word in (name, *words.split())} | {
    word: Trait(name, word) for name, words in _OPPOSITES.items() for word in words.split()
}
_STEMS = {stem: name for table in (_JAPANESE, _JAPANESE_OPPOSITES) for name in table for stem in table[name].split()}
_JAPANESE_MOOD = re.compile(
    f"(?:とても)?(?P<word>(?P<stem>{'|'.join(_STEMS)})(?:(?P<no>(?:く|では|じゃ|で)な(?:い|くて))|くて|した|[いくなでの])?)"
    "(?:かつ|けど|と)?(?:感じの?)?(?:楽曲|音楽|曲|歌)?"
)


def moods_in(word: str) -> list[Trait]:
    """The moods that make up a whole folded word, if any do. Japanese runs several together."""
    if word in _ENGLISH:
        return [_ENGLISH[word]]
    moods, position = [], 0
    while position < len(word):
        found = _JAPANESE_MOOD.match(word, position)
        # One kanji alone is more likely a piece of a title.
        if not found or len(found["word"]) == 1:
            return []
        name = _STEMS[found["stem"]]
        opposite = None if found["stem"] in _JAPANESE[name].split() else found["word"].removesuffix(found["no"] or "")
        moods.append(Trait(name, opposite, negated=bool(found["no"])))
        position = found.end()
    return moods
