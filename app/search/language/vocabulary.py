"""What plain words and phrases stand for, as queries. Alternatives are parted by `|`, and are folded."""

# Each finds the genre tag or what is heard.
SOUNDS = {
    "rock": "rock|rocking|rockin|hard rock|rock and roll|rock n roll|rock'n'roll|rock 'n' roll|rock & roll|ロック",
    "metal": "metal|heavy metal|メタル|ヘビメタ|ヘヴィメタル|ヘビーメタル",
    "electronic": "electronic|electronic dance|electronica|edm|electro|エレクトロ|エレクトロニック|エレクトロニカ"
    "|電子音楽",
    "jazz": "jazz|jazzy|ジャズ",
    "blues": "blues|bluesy|ブルース",
    "country": "country|カントリー",
    "soul": "soul|soulful|r&b|rnb|ソウル",
    "hip-hop": "hip-hop|hip hop|hiphop|rap|ヒップホップ|ラップ",
    "reggae": "reggae|レゲエ",
    "latin": "latin|ラテン",
    "classical": "classical|クラッシック|クラシック音楽|クラシック",
    "piano": "piano|ぴあの|pianist|pianos|ピアノ",
    "guitar": "guitar|guitarist|electric guitar|electric guitars|acoustic guitar|acoustic guitars|エレキギター|アコギ"
    "|guitars|ギター",
    "strings": "strings|string|orchestral strings|string instruments|cellos|fiddle|string section|violin|violins|cello"
    "|orchestra|orchestral|オーケストラ|ストリングス|弦楽器|弦楽|バイオリン|ヴァイオリン",
    "brass": "brass|horn|brass band|brassy|brass section|horns|horn section|trumpet|trumpets|trombone|ブラス|金管楽器"
    "|金管|トランペット",
    "synth": "synth|synths|synthy|synthesizer|synthesizers|synthesiser|synthesisers|シンセ|シンセサイザー",
    "drums": "drums|drum kit|drumbeat|drum beat|ドラムス|drum|drumming|drummer|percussion|ドラム",
}
_TAGGED_GENRES = {
    **{genre: genre for genre in "pop folk punk funk disco techno ambient indie gospel ska grunge soundtrack".split()},  # noqa: SIM905
    **{
        "ポップス": "pop",
        "ポップ": "pop",
        "フォーク": "folk",
        "パンク": "punk",
        "ファンク": "funk",
        "テクノ": "techno",
    },
}
_MEANINGS = {
    "sound:vocals": "vocals|sing|vocalist|vocalists|someone singing|somebody singing|ボーカル入り|歌付き|歌つき"
    "|歌のある|歌がある|vocal|singing|singer|singers|sung|sings|voice|voices|lyrics|words|ボーカル|ヴォーカル|歌もの"
    "|歌モノ|歌入り|歌あり|歌詞|歌声",
    "-sound:vocals": "instrumental|vocal-free|voiceless|non-vocal|karaoke|nobody is singing|no one is singing"
    "|歌がない|歌抜き|歌詞なし|器楽|instrumentals|wordless|nobody singing|no one singing|no one sings|nobody sings"
    "|インスト"
    "|インストゥルメンタル|歌なし|歌のない|歌無し",
    "-sound:drums": "drumless|drum-free|beatless",
    "(lively up-tempo)": "workout|work-out|exercising|jog|spin class|cycling|lifting|pumped up|hiit|トレーニング"
    "|workouts|work out|working out|gym|running|run|jogging|exercise|cardio|training|hype"
    "|pump up|pump me up|get pumped|ランニング|筋トレ|運動|ジョギング|ワークアウト",
    "(lively bright)": "party|partying|club|wedding|bbq|barbecue|ダンス|parties|dance|dancing|danceable|dancefloor"
    "|dance floor|celebration|fun|driving|drive|road trip"
    "|cleaning|パーティー|パーティ|ドライブ|テンションが上がる|テンション上がる|盛り上がる|踊れる|元気が出る"
    "|元気の出る",
    "(calm -sound:vocals)": "study|deep work|revision|revising|writing|programming|meditating|仕事|studying|focus"
    "|focusing|concentration|concentrate|concentrating|reading|work|working"
    "|coding|homework|background|meditation|meditate|yoga|作業用|作業|勉強|集中|読書|瞑想",
    "(calm slow)": "sleep|love song|love songs|slow dance|go to sleep|おやすみ|子守唄|ロマンティック|sleeping|sleepy"
    "|fall asleep|falling asleep|bedtime|before bed|lullaby|lullabies|nap|dreamy"
    "|romantic|romance|ballad|ballads|date night|late night|寝る前|睡眠|眠れる|眠る|寝る|安眠|バラード|ロマンチック",
    "calm": "relax|relaxation|chilled out|easy listening|easygoing|easy-going|cafe|coffee shop|spa|de-stress|カフェ"
    "|チル|ヒーリング|unwind|wind down|winding down|chill out|chillout|chilling|calm down|calm me down|laid back"
    "|low energy"
    "|low-energy|dinner|dinner party|cozy|cosy|リラックス|癒される|癒やされる|落ち着く|落ち着ける|くつろげる",
    "(bright fresh)": "morning|wake up|waking up|summer|summery|朝|目覚め",
    "bright": "feel good|cheers me up|makes me happy|make me happy|幸せ|good mood|good vibes|cheer me up|cheer up",
    "lively": "high energy|full of energy|banger|bangers|エネルギッシュ|lots of energy|energy|energizing|energising",
    "(sad calm)": "rainy day|rainy|lonely|wistful|nostalgic|雨の日",
    "sad": "breakup|break-up|break up|heartbreak|heartbroken|cry|crying|tearjerker|泣ける|泣きたい|失恋",
    "(powerful sad)": "angry|anger|mad|pissed off|攻撃的|aggressive|furious|rage|fierce|menacing|怒り",
    # Not merely the opposite of calm, which a cheerful song is too.
    "(restless sad)": "tense|anxious|nervous|uneasy|suspenseful|scary|creepy|spooky|ominous|緊張感|不安|怖い",
    "loudness:>=-12": "loud|loudest|noisy|うるさい|うるさ|大音量",
    "bpm:90..120": "mid-tempo|mid tempo|midtempo|medium tempo|moderate tempo|ミドルテンポ|ミディアムテンポ",
    "up-tempo": "fast tempo|high tempo|faster|quicker|high bpm",
    "slow": "slow tempo|low tempo|slower|low bpm",
    "very up-tempo": "fastest|quickest",
    "very slow": "slowest",
    "very calm": "calmest|quietest|softest",
    "very bright": "happiest|brightest",
    "very sad": "saddest|darkest",
    "length:<3:00": "short|shortest|短い|短め",
    "length:>6:00": "long|longest|epics|lengthy|長い|長め",
    "meter:3": "waltz|in threes|3/4 time|three beats to the bar|three beats per bar|3 beats per bar"
    "|3 beats to the bar|three quarter time|three-quarter time|6拍子|8分の6拍子|waltzes|waltz time|triple time"
    "|triple meter|triple metre|in three|in 3|3/4|three four|three-four|6/8"
    "|ワルツ|3拍子|三拍子|4分の3拍子",
    "meter:4": "common time|four beats to the bar|four beats per bar|4 beats per bar|4 beats to the bar"
    "|four on the floor|four-on-the-floor|quadruple time|in four|in 4|4/4|four four|four-four|4拍子|四拍子|4分の4拍子",
    "key:minor": "a minor key|minor key|minor keys|minor-key|minor mode|minor|短調|マイナーキー|マイナー調|マイナー",
    "key:major": "a major key|major key|major keys|major-key|major mode|major|長調|メジャーキー|メジャー調|メジャー",
    'chords:"IV V iii vi"': "royal road|王道コード進行|王道コード|王道進行",
    'chords:"vi IV V I"': "komuro|小室進行",
    'chords:"I V vi iii IV I IV V"': "canon progression|pachelbel canon|pachelbel's canon|pachelbels canon"
    "|pachelbel chords|pachelbel progression|pachelbel's canon progression"
    "|pachelbel canon progression|canon chords|カノン進行|カノンコード",
    'chords:"IV III vi I"': "just the two of us progression|丸サ進行|丸の内進行",
    'chords:"I IV I V IV I"': "12 bar blues|12-bar blues|twelve bar blues|twelve-bar blues|12 bar|12-bar"
    "|blues progression"
    "|blues changes|ブルース進行|12小節ブルース",
    'chords:"i VII VI V"': "andalusian cadence|andalusian progression",
    'chords:"I vi IV V"': "doo-wop progression|doo-wop chords|doo wop chords|fifties progression|ice cream changes"
    "|doo wop progression|50s progression|doo-wop changes|doo wop changes",
    'chords:"I V vi IV"': "axis progression|axis of awesome|four chord song|four chord songs|four-chord songs"
    "|pop punk progression",
    'chords:"ii V I"': "two five one|two-five-one|ツーファイブワン",
    'chords:"V I"': "perfect cadence|authentic cadence",
    'chords:"V vi"': "deceptive cadence|interrupted cadence",
    'chords:"IV I"': "plagal cadence|アーメン終止|amen cadence",
    "not": "no|lacking|less|leave out|leaving out|hold the|free of|anything except|everything except|nothing by"
    "|isn't by|doesn't|doesnt|don't|dont|without any|not that|not so|not too|nothing too|not very|not really|no more"
    "|not|non|nothing|never|without|except|excluding|exclude|minus|avoid|skip|neither|w/o|anything but"
    "|everything but|other than|apart from|but not|isn't|isnt|aren't|arent|doesn't have|doesnt have|don't have"
    "|dont have"
    "|don't want|dont want|do not want|don't play|dont play|none of",
    "or": "or|nor|or else|and/or|または|もしくは|あるいは|か",
    "very": "very|incredibly|seriously|insanely|mega|deeply|so very|とっても|すごい|非常に|本当に|めちゃくちゃ|really"
    "|super|extremely|totally|ultra|most|とても|すごく|めっちゃ|超|かなり",
}
PHRASES = {phrase: query for query, phrases in _MEANINGS.items() for phrase in phrases.split("|")} | {
    word: f"genre:{genre}" for word, genre in _TAGGED_GENRES.items()
}
PARTS = {
    **{"refrain": "refrain|chorus|choruses|hook|サビ", "verse": "verse|verses|aメロ", "intro": "intro|イントロ"},
    **{"pre-chorus": "pre-chorus|prechorus|pre chorus|bメロ", "bridge": "bridge|middle eight|cメロ"},
    **{"instrumental": "solo|間奏", "outro": "outro|ending|アウトロ"},
}

# Unlike `words.FILLER`, these are dropped only from a query that is understood otherwise, or that finds nothing.
_POLITE = """
    i'm im i'd id i've i'll you your can could would will may might do does have has had got get gimme let let's lets
    need needs wanna wanted like love to for on at as it it's its be been being was were am my our we us all only just
    also too so more much many few bit little kind kinda sort type style stuff things thing ones one anything everything
    list search look looking put hear listen listening queue bring pull up out pick choose recommend suggest playlist
    mix set library collection there what what's whats which where when while who whose that's thats this these those
    them they hey hi hello thanks thank thx pls plz ok okay maybe good great nice best pretty fairly rather somewhat
    either both plus about around go goes going use uses using contain contains containing featuring feature features
    including lots lot plenty vibe vibes feel feeling feels sound sounds played plays playing written recorded released
    made tempo bpm beat beats key time meter metre chord chords progression progressions changes genre hits records
    recordings numbers jams today tonight now day afternoon evening night sunday weekend session help helps make makes
    if mind able possible into during after over ideally preferably based driven led era um uh erm er hmm oh well
    yo yeah yes u ur ya whatever cheers ta mate man dude buddy sabi chance already came come comes somebody someone
    camelot composed performed fancy kindly spin throw cue shuffle fetch grab dig see try prefer looking
    wondering wonder hoping hope think guess right again really actually basically perhaps than then each every
    own owns got gotta should shall must how here their his her him she he mine selection bunch couple
    several handful list suitable suited perfect fit fits suits matching match matches year years decade signature
    range somewhere there's theres we're we'd you've you'd anyone called named titled artist band album follow
    follows following pattern sequence loop playable heard instrument instruments lead prominent mainly mostly purely
    off else enjoy doing going getting while whilst friday saturday monday kids friends home car
"""
POLITE = frozenset(_POLITE.split())
JAPANESE_FILLER = (
    "すみません|こんにちは|アルバム|アーティスト|ありがとう|ありがとうございます|"
    "お願いします|おねがいします|お願い|ください|下さい|ちょうだい|探して|さがして|かけて|流して|再生して|教えて"
    "|見せて|見つけて"
    "|聴かせて|聞かせて|聴きたい|聞きたい|聴ける|聴く|聞く|欲しい|ほしい|ありますか|あります|ですか|です|くれる"
    "|くれますか|もらえますか"
    "|入っている|入ってる|入った|入り|使っている|使ってる|使った|使われている|できる|したい|する|した|ある|あり|付き"
    "|のみ|だけ"
    "|ぴったり|合う|向け|向き|おすすめ|何か|なにか|なんか|ちょっと|少し|もう少し|もっと|あまり|あんまり|感じ|雰囲気"
    "|気分|っぽい|とき|時"
    "|コード進行|コード|進行|テンポ|キー|楽曲|音楽|名曲|bgm|もの|やつ|一覧|全部|曲|歌|系|用|中|けど|でも|かつ|いい"
    "|が流れる|流れる|出てくる|含む|使われた|始まる|なる|ような|ように|みたいな|ながら|時に|ため|プレイリスト|ソング"
    "|ミュージック|ナンバー|作品|リリース|発売|された|かな|頼む|よろしく|すべて|全て|適当に|今日|これ|ジャンル|拍子"
    "|長さ|の方|へ|して|て"
    "|の|な|で|に|を|が|は|と|も|ね|よ|や|[・!?]"
)
TITLE_WORDS = frozenset(
    [
        "love",
        "day",
        "afternoon",
        "evening",
        "night",
        "today",
        "tonight",
        "friday",
        "saturday",
        "sunday",
        "monday",
        "weekend",
        "home",
        "car",
        "man",
        "friends",
    ]
)
"""Polite in a sentence, but on their own beside a mood they are first looked for in names."""
