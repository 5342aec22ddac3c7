"""From bytes to text. A legacy code page is judged by its spelling, the headers and where the data lies."""

import codecs
import re
import string
import unicodedata
from collections.abc import Sequence
from itertools import islice

from fllinear.errors import AmbiguousError, InputError
from fllinear.io.reading.text.vocabulary import KNOWN

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
CODE_PAGES = {
    "cp1252": ("Western European", ""),
    "cp1250": ("Central European", "PL CZ SK HU SI HR RO BA RS AL"),
    "cp1254": ("Turkish", "TR AZ"),
    "cp1257": ("Baltic", "LT LV EE"),
    "cp850": ("Western European, DOS", ""),
    "mac_roman": ("Western European, Mac", ""),
    "cp932": ("Japanese, Shift-JIS", "JP"),
    "euc_jp": ("Japanese, EUC", "JP"),
    "gb18030": ("Simplified Chinese", "CN SG"),
    "cp950": ("Traditional Chinese", "TW HK MO"),
    "cp949": ("Korean", "KR KP"),
    "cp874": ("Thai", "TH"),
    "cp1251": ("Cyrillic", "RU UA BY BG RS MK KZ KG MN"),
    "cp1253": ("Greek", "GR CY"),
    "cp1255": ("Hebrew", "IL"),
    "cp1256": ("Arabic", "EG SA IQ IR JO SY LB AE KW QA OM YE LY TN DZ MA SD PS"),
}
"""Each code page's name in words, and the countries that use it."""

_WESTERN = ("àâæçéèêëîïôœùûü", "äöüßé", "áéíóúüñ", "áàâãçéêíóôõú", "àèéìòùíóúïç", "åäöæøéü", "áðéíóúýþæö")
_ALPHABETS = {
    "cp1252": _WESTERN,
    "cp1250": ("ąćęłńóśźż", "áčďéěíňóřšťúůýžäĺľôŕ", "áéíóöőúüű", "čćđšž", "ăâîşţ"),
    "cp1254": ("çğıöşüâi̇",),
    "cp1257": ("ąčęėįšųūž", "āčēģīķļņšūž", "äöõüšž"),
    "cp850": _WESTERN,
    "mac_roman": _WESTERN,
}
# The byte ranges in which each national standard keeps its everyday characters.
_EVERYDAY = {
    "cp932": (b"\x81\x40", b"\x98\x72"),
    "euc_jp": (b"\xa1\xa1", b"\xcf\xd3"),
    "gb18030": (b"\xb0\xa1", b"\xd7\xf9"),
    "cp950": (b"\xa4\x40", b"\xc6\x7e"),
    "cp949": (b"\xb0\xa1", b"\xc8\xfe"),
}
_SPELLING = {
    "cp874": "(?=.*[ะ-ูเ-์]|.{,4}$)(?:[เ-ไ]?[กขคงจ-ซญฎ-ฐณ-ฮฆฒ][ัิ-ู็]?[่-์]?[ะาำ]{0,2})+[ๆฯ]?|[๐-๙]+",
    "cp1251": "[А-ЯЁІЇЄЈЉЊЋЂ]?[а-яёіїєґўјљњћђ]+|[А-ЯЁІЇЄ]+",
    "cp1253": "(?=.*[Ά-Ώά-ίό-ώ]|.{,3}$)[Α-ΩΆ-Ώ]?[ά-ρσ-ώ]*ς?|[Α-Ω]+",
    "cp1255": "[אבגדהוזחטיכלמנסעפצקרשת]+[ךםןףץ]?",
    "cp1256": "[ء-ْپچژگک]{2,}",
}
_WORD = re.compile(r"[^\x00-@\[-`{-\x7f\xa0\u3000-\u3002\uff01-\uff20°º²³€£№–—‘’“”«»·]+")
_ENOUGH_TO_DETECT = 200

codecs.register_error(
    "fllinear-western",
    lambda e: (e.object[e.start : e.end].decode("cp1252", "replace"), e.end),  # type: ignore[attr-defined]
)


def decode(data: bytes, encoding: str | None = None) -> tuple[str, tuple[str, ...]]:
    """The text, and the code pages that fit it, the one in use first. There is none for Unicode."""
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None) or _unmarked_utf16(data)
    data = data.removeprefix(codecs.BOM_UTF8)
    if marked or encoding:
        return _decode_as(data, marked or encoding or ""), ()
    try:
        return data.decode(), ()
    except UnicodeDecodeError:
        pass
    runs = islice(re.finditer(rb"[\x80-\xff][0-\xff]*", data), 2000)
    sample = b"\n".join(_start_of_word(data, run.start()) + run[0] for run in runs)
    if mostly_utf8(sample):
        return data.decode(errors="fllinear-western"), ("utf-8 with some cp1252",)
    fitting = _fitting(data, sample)
    if not fitting:
        raise AmbiguousError(
            "The file's text encoding cannot be recognised. Name its encoding, or save it as UTF-8.",
            "encoding",
        )
    return data.decode(fitting[0]), fitting


def settle(fitting: Sequence[str], country: str | None) -> str:
    """One of the code pages that fit: the one used where the data lies, else a Western one, else ask."""
    if len(fitting) == 1:
        return fitting[0]
    local = [page for page in fitting if country in CODE_PAGES[page][1].split()]
    if local or fitting[0] in _ALPHABETS:
        return (local or fitting)[0]
    choices = ", ".join(f"{page} ({CODE_PAGES[page][0]})" for page in fitting)
    raise AmbiguousError(
        f"The file is not UTF-8, and its text fits several encodings: {choices}. Choose one, or save the "
        "file as UTF-8.",
        "encoding",
        fitting,
    )


def note(encoding: str) -> str:
    """What to tell the user of a guessed encoding."""
    known = f" ({CODE_PAGES[encoding][0]})" if encoding in CODE_PAGES else ""
    return f"The text was read as {encoding}{known}. If names look wrong, choose another encoding."


def widest(encoding: str) -> str:
    """Files that are called Shift-JIS and the like nearly always use the Windows extension of it."""
    name = codecs.lookup(encoding).name
    return {"shift_jis": "cp932", "tis-620": "cp874", "gb2312": "gb18030", "euc_kr": "cp949"}.get(name, name)


def _decode_as(data: bytes, encoding: str) -> str:
    try:
        return data.decode(widest(encoding)).removeprefix("\ufeff")
    except UnicodeError:
        raise InputError(
            f"The file is not valid {encoding} text. Choose another encoding, or save it as UTF-8."
        ) from None
    except (LookupError, ValueError):
        raise InputError(
            f"'{encoding}' is not a known encoding. Try utf-8, cp1252, cp932 or cp874."
        ) from None


def _start_of_word(data: bytes, at: int) -> bytes:
    before = data[max(0, at - 30) : at]
    return before[len(before.rstrip(string.ascii_letters.encode())) :]


def _unmarked_utf16(data: bytes) -> str | None:
    head = data[:2000]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 5 and min(even, odd) < max(even, odd) / 10:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def mostly_utf8(sample: bytes) -> bool:
    """Whether text is UTF-8 but for a few letters. Other encodings seldom form its sequences by chance."""
    text = sample.decode(errors="replace")
    broken = text.count("\ufffd")
    return len(re.findall("[^\x00-\x7f]", text)) - broken >= 2 * broken


def _fitting(data: bytes, sample: bytes) -> tuple[str, ...]:
    """The code pages that read the file best. Those that give the same text count once."""
    scores: dict[str, tuple[int, float]] = {}
    seen = set()
    for page in CODE_PAGES:
        try:
            text = sample.decode(page)
            whole = data.decode(page)
        except UnicodeDecodeError:
            continue
        if hash(whole) not in seen:
            seen.add(hash(whole))
            scores[page] = (_known_headers(whole[:2000]), _well_spelled(text[:20_000], page))
    if not scores:
        return ()
    headers, spelling = max(scores.values(), key=lambda score: min(score[0], 3) / 4 + score[1])
    best = [page for page, score in scores.items() if score[0] >= headers and score[1] >= spelling - 0.1]
    best.sort(key=lambda page: (page != "cp1252", -scores[page][1]))
    if len(best) > 1 and len(re.findall(rb"[\x80-\xff]", sample)) >= _ENOUGH_TO_DETECT:
        return _detected(sample, best)
    return tuple(best)


def _detected(sample: bytes, pages: list[str]) -> tuple[str, ...]:
    """Narrow the choice by letter frequencies, where these clearly point to one language."""
    from charset_normalizer import from_bytes

    if pages[0] in _ALPHABETS:
        return tuple(pages)
    words = b" ".join(re.findall(rb"[\x80-\xff][@-\xff]*", sample))
    fit = {match.encoding: match.coherence for match in from_bytes(words, cp_isolation=pages)}
    top = max(fit.values(), default=0)
    return tuple(page for page in pages if fit.get(page, 0) >= top - 0.3)


def _known_headers(head: str) -> int:
    cells = [cell for cell in re.split(r'[,;\t|\r\n":]', head)[:80] if not cell.isascii()]
    return sum(any(words.exactly(cell) for words in KNOWN) for cell in cells)


def _well_spelled(text: str, page: str) -> float:
    """The share of the text beyond ASCII that looks like words of a language that uses this code page."""
    words = [word for word in _WORD.findall(text) if not word.isascii()]
    if not words:
        return 1.0
    letters = [letter for word in words for letter in word if not letter.isascii()]
    if page in _EVERYDAY:
        low, high = _EVERYDAY[page]
        # These standards have accented Latin letters too, which count as spelled well.
        text, latin = re.subn("[à-öø-ǜ]", "a", text)
        # One accented letter inside a Latin word often reads as a Chinese character.
        alone = len(
            re.findall(r"[A-Za-z][^\x00-\x7f](?![^\x00-\x7f])|(?<![^\x00-\x7f])[^\x00-\x7f][a-z]", text)
        )
        codes = [letter.encode(page, "replace") for letter in letters]
        trail = 0xA1 if page in ("gb18030", "cp949") else 0
        everyday = sum(len(code) == 2 and low <= code <= high and code[1] >= trail for code in codes)
        return float(everyday + latin - alone) / len(letters)
    if page in _SPELLING:
        good = [word for word in words if len(word) > 1 and re.fullmatch(_SPELLING[page], word)]
        return sum(map(len, good)) / sum(map(len, words))
    return sum(_is_latin_word(word, _ALPHABETS[page]) for word in words) / len(words)


def _is_latin_word(word: str, alphabets: Sequence[str]) -> bool:
    accented = [letter for letter in word if not letter.isascii()]
    shape = "".join(unicodedata.category(letter)[1] for letter in word if letter != "ß")
    return (
        len(accented) <= max(1, 0.75 * len(word))
        and re.fullmatch("u+|u?l+(?:ul+)?", shape) is not None
        and any(set("".join(accented).lower()) <= set(alphabet) for alphabet in alphabets)
    )
