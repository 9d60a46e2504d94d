"""Guesses the legacy code page of a file that is not UTF-8.

A task graph has a few names in it and no prose, which is too little for statistics alone. So the pages under which the
names look least odd are found first, and charset-normalizer only chooses among those, where there is enough text.
"""

import re
import unicodedata

_PAGES = (
    *("cp1252", "cp1250", "mac_roman", "cp850", "cp1251", "cp932", "cp949", "gb18030", "big5"),
    *("koi8_r", "cp866", "cp1253", "cp1255", "cp1256", "cp874"),
)
"""The most usual first, but a narrow page before a wide one that would accept the same bytes."""
_EVERYDAY = {"cp932": "shift_jis", "cp949": "euc_kr", "gb18030": "gb2312"}
_PUNCTUATION = "\xa0‘’“”–—…€°µ、。，（）\u3000"
_SAMPLE, _ENOUGH_FOR_STATISTICS = 4000, 200


def guess_code_page(content: bytes) -> str:
    words = dict.fromkeys(word for word in re.findall(rb"[0-9@-\xff]+", content) if not word.isascii())
    sample = b" ".join(words)[:_SAMPLE]
    scores = {page: _oddities(sample.decode(page, errors="replace"), page) for page in _PAGES}
    best = [page for page in _PAGES if scores[page] == min(scores.values())]
    if len(best) > 1 and best[0] != "cp1252" and len(sample) >= _ENOUGH_FOR_STATISTICS:
        from charset_normalizer import from_bytes

        if match := from_bytes(sample, cp_isolation=best).best():
            return match.encoding
    return best[0]


def _oddities(text: str, page: str) -> int:
    """What the wrong page leaves: holes, signs and capitals inside words, rare characters, and mixed scripts."""
    count = 0
    for before, character, after in zip(" " + text, text, text[1:] + " ", strict=False):
        if character.isascii() or character in _PUNCTUATION:
            continue
        if character == "\ufffd":
            count += 10
        elif unicodedata.category(character)[0] not in "LM":
            count += 1 + before.isalpha() + after.isalpha()
        else:
            count += (character.isupper() and before.islower()) + 2 * _is_rare(character, page)
            if unicodedata.name(character, "").startswith("LATIN"):
                count += not (before.isascii() or after.isascii())
            else:
                count += sum(other.isascii() and other.isalpha() for other in (before, after))
    return count


def _is_rare(letter: str, page: str) -> bool:
    name = unicodedata.name(letter, "")
    if letter in "ƒˆªºЏџЌќЅѕ" or name.startswith("HALFWIDTH") or (page == "cp949" and not name.startswith("HANGUL")):
        return True
    return page in _EVERYDAY and len(letter.encode(_EVERYDAY[page], errors="ignore")) != 2
