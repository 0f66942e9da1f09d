"""The bytes of a user's file as text, whatever saved it."""

import codecs
import itertools
import re

_MARKS = (  # UTF-32 first: its little-endian mark starts with that of UTF-16
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_SAMPLE_BYTES, _SAMPLE_PIECES = 1 << 16, 200  # bound the work of guessing an encoding
_NOT_ASCII = re.compile(rb"[\x80-\xff][^\r\n]{0,1000}")  # and the rest of its line
# A few signs in a sea of digits are too little for a statistical detector: charset-normalizer reads a Windows
# "[°C]" as Chinese. What tells code pages apart is whether the result reads as units and words.
_CODE_PAGES = ("cp1252", "gb18030", "cp1251", "cp932", "cp1250", "cp850", "mac_roman")
_UNIT = re.compile(
    r"[°º] ?[CFK]\b|(?<=[\d\[( ])°(?!\w)|[µμ]m\b|(?<=[mtn])[²³]|(?<=\w)·(?=\w)| ± |[℃℉]|\xa0[(\[]"
)
_LATIN_WORD = re.compile(r"(?<=[A-Za-z])[à-öø-ýßąćčęěłńřśšůźżž]{1,2}(?![^\x00-\x7f])|\b[À-ÖØ-Ü](?=[a-z]{2})")
_CYRILLIC_WORD = re.compile(r"\b[А-ЯЁ]?[а-яё]{3,}\b")
_EASTERN_WORD = re.compile(r"(?<![a-z])[\u3041-\u30ff\u4e00-\u9fff]+")
# Shift-JIS and GBK share most of their bytes, but hardly by chance do they spell one of these.
_PLANT_WORD = re.compile(
    r"℃|温度|流量|圧力|压力|時[間刻]|时间|日[時付期]|位置|距[離离]|[入出]口|ｵﾝﾄﾞ|ｼﾞ(?:ｺｸ|ｶﾝ)|ﾘｭｳﾘｮｳ|ｱﾂﾘｮｸ|ﾃﾞｰﾀ|ｾﾝｻ|ﾀｸﾞ"
)
_COMMON_CHARACTERS = {"gb18030": ("gb2312", b"\xb0", b"\xd8"), "cp932": ("cp932", b"\x82", b"\x99")}


def decode(data: bytes) -> str:
    """Decode the bytes, without a byte-order mark and with their line ends as they were. Never fails."""
    return data.decode(encoding_of(data), errors="replace").lstrip("\ufeff")


def encoding_of(data: bytes) -> str:
    """The name of the codec that `decode` uses."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:_SAMPLE_BYTES]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 8 and min(even, odd) < max(even, odd) / 4:
        return "utf-16-le" if odd > even else "utf-16-be"  # most characters are ASCII, so half a zero
    try:
        data.decode("utf-8")
    except UnicodeDecodeError:
        signs = itertools.islice(_NOT_ASCII.finditer(data), _SAMPLE_PIECES)
        sample = b"\n".join(data[max(sign.start() - 3, 0) : sign.end()] for sign in signs)
        return max((*_CODE_PAGES, "utf-8"), key=lambda encoding: _sense(sample, encoding))
    return "utf-8"


def _sense(sample: bytes, encoding: str) -> float:
    """Score an encoding: the bytes outside ASCII that read as units or words, less those that it lacks."""
    text = sample.decode(encoding, errors="replace")

    def weight(pieces: list[str]) -> int:
        return sum(byte > 127 for byte in "".join(pieces).encode(encoding, errors="ignore"))

    score = 1.5 * weight(_UNIT.findall(text)) + weight(_LATIN_WORD.findall(text))
    score += 1.1 * weight(_CYRILLIC_WORD.findall(text))  # small Cyrillic letters also pair up as Chinese
    if encoding in _COMMON_CHARACTERS:
        codec, first, last = _COMMON_CHARACTERS[encoding]
        score += 10 * len(_PLANT_WORD.findall(text))
        characters = "".join(_EASTERN_WORD.findall(text))
        score += 2 * sum(first <= character.encode(codec, "ignore") < last for character in characters)
    return score - text.count("\ufffd")
