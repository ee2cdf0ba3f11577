"""Everyday and Japanese words for the seven moods, and the words around them that mean nothing."""

import re

from app.search.language.query import Trait

_SYNONYMS = {
    "bright": "happy hopeful jolly sunshine cheerful joyful sunny uplifting merry cheery joyous positive optimistic "
    "feel-good feelgood happier "
    "brighter",
    "lively": "energetic busy festive spirited upbeat vibrant peppy exciting high-energy livelier",
    "up-tempo": "uptempo fast quick speedy fast-paced brisk rapid high-tempo",
    "light": "bouncy playful breezy jaunty lighthearted light-hearted carefree whimsical lighter",
    "calm": "relaxing smooth laidback relaxed peaceful gentle mellow chill quiet soft soothing serene calming chilled "
    "tranquil laid-back "
    "restful calmer softer gentler mellower quieter chiller",
    "powerful": "strong hard-hitting triumphant bombastic intense heavy forceful epic mighty dramatic heroic heavier "
    "stronger harder",
    "fresh": "refreshing crisp airy fresher",
}
# The first of each is the one that Sabi writes.
_OPPOSITES = {
    "bright": "sad depressed miserable tragic grim dark gloomy melancholy melancholic somber sombre unhappy "
    "depressing mournful sorrowful moody bleak "
    "sadder darker",
    "up-tempo": "slow downtempo down-tempo slow-paced",
    "calm": "restless agitated",
}
OPPOSITES = {name: words.split()[0] for name, words in _OPPOSITES.items()}
# Stems, to which the endings below are added.
_JAPANESE = {
    "bright": "明る あかる 楽し たのし ハッピー 陽気 前向き",
    "lively": "賑やか にぎやか 元気 ノリノリ ノリのい ノリのよ ノリの良 ノリがい",
    "up-tempo": "アップテンポ テンポの速 テンポが速 速 早 はや",
    "light": "軽快 軽やか",
    "calm": "穏やか おだやか 静か しずか 落ち着い 落ちつい おちつい 優し やさし まったり のんびり 癒し",
    "powerful": "力強 パワフル 激し はげし 壮大",
    "fresh": "さわやか 爽やか 爽快",
}
_JAPANESE_OPPOSITES = {
    "bright": "暗 悲し かなし 切な せつな 寂し",
    "up-tempo": "テンポの遅 テンポが遅 遅 スローテンポ スロー ゆっくり ゆったり",
}
_FILLER = (
    "a an the and but with that is are some any something very really quite please find show play give me i want "
    "song songs track tracks tune tunes piece pieces music mood sounding by from in of & + "
    "曲 楽曲 音楽 の曲 な曲"
)
FILLER = frozenset(_FILLER.split())

ENGLISH = {word: Trait(name) for name, words in _SYNONYMS.items() for word in (name, *words.split())} | {
    word: Trait(name, word) for name, words in _OPPOSITES.items() for word in words.split()
}
_STEMS = {stem: name for table in (_JAPANESE, _JAPANESE_OPPOSITES) for name in table for stem in table[name].split()}
JAPANESE_MOOD = (
    f"(?:とても)?(?P<word>(?P<stem>{'|'.join(_STEMS)})"
    "(?:(?P<no>(?:く|では|じゃ|で|すぎ)な(?:い|くて))|くて|した|め[のな]?|[いくなでのたて])?)"
    "(?:かつ|けど|と)?(?:感じの?)?(?:楽曲|音楽|曲|歌(?!もの|あり|入り|なし|のな))?"
)


def moods_in(word: str) -> list[Trait]:
    """The moods that make up a whole folded word, if any do. Japanese runs several together."""
    if word in ENGLISH:
        return [ENGLISH[word]]
    if word.isascii():
        return []
    moods, position = [], 0
    while position < len(word):
        found = re.compile(JAPANESE_MOOD).match(word, position)
        # One kanji alone is more likely a piece of a title.
        if not found or len(found["word"]) == 1:
            return []
        name = _STEMS[found["stem"]]
        opposite = None if found["stem"] in _JAPANESE[name].split() else found["word"].removesuffix(found["no"] or "")
        moods.append(Trait(name, opposite, negated=bool(found["no"])))
        position = found.end()
    return moods
