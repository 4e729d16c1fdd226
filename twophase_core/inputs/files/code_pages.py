"""The code page of a file that is not Unicode. The bytes do not say, so this is a guess, and users are told."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from itertools import islice, pairwise

from ...errors import InputError, quoted
from ...text.names import name_key

# Windows's, the commonest first; then those of Excel's "CSV (Macintosh)" and "CSV (MS-DOS)".
_PAGES = [f"cp{page}" for page in (1252, 1250, 1251, 932, 936, 949, 950, 1254, 1253, 1257, 1255, 1256, 874, 1258)]
_PAGES += ["mac_roman", "cp850"]
_CELL = re.compile(rb'[^\r\n\t,;"]+')
_WORD = re.compile(r"[^\s\x00-\x2f\x3a-\x40\x5b-\x60\x7b-\x7f]+")
_PUNCTUATION = "‘’“”„«»‹›–—…·•°€£¥§©®™´¿¡²³½¼±×№、。，（）・"
_JUDGED_CELLS, _MATCHED_CELLS = 500, 50_000


def foreign_words(texts: Iterable[str]) -> set[str]:
    """The words with letters beyond ASCII, as they are compared."""
    return {
        name_key(word) for text in texts if not text.isascii() for word in _WORD.findall(text) if not word.isascii()
    }


def guess_code_page(label: str, data: bytes, known: set[str], others: Sequence[bytes] = ()) -> str:
    """The page under which most `known` words appear, and of those the one whose text looks most like language.

    `others` are files that were probably saved the same way.
    """
    cells = _foreign_cells(data)
    readings = {page: texts for page in _PAGES if (texts := _decoded(cells, page)) is not None}
    matches = {
        page: {(cell, word) for cell, text in zip(cells, texts, strict=True) for word in foreign_words([text]) & known}
        for page, texts in readings.items()
        if known
    }
    best = max(matches, key=lambda page: len(matches[page]), default="")
    for page, found in matches.items():
        if disputed := found - matches[best]:
            cell = min(disputed)[0]
            raise InputError(
                f"{label} is not UTF-8, and its encoding decides which names match: {quoted(cell.decode(page))} in "
                f"{page} is {quoted(cell.decode(best))} in {best}. Save it as UTF-8, or set `encoding` on this input."
            )
    pages = [page for page in readings if matches.get(page) == matches.get(best)]
    sample = [cell for file in (data, *others) for cell in _foreign_cells(file)[:_JUDGED_CELLS]]
    return _most_like_language(pages, sample)


def guess_warning(label: str, page: str, used: Iterable[str]) -> list[str]:
    """None if the guess touches no text that is used."""
    return [
        f"{label} is not UTF-8, and is read as {page}, which gives {quoted(example)}. If that is wrong, or to confirm "
        "it, set `encoding` on this input."
        for example in islice((text for text in used if not text.isascii()), 1)
    ]


def _foreign_cells(data: bytes) -> list[bytes]:
    lines = (line for line in data.splitlines() if not line.isascii() and _decoded([line], "utf-8") is None)
    cells = (cell for line in lines for cell in _CELL.findall(line) if not cell.isascii())
    return list(islice(dict.fromkeys(cells), _MATCHED_CELLS))


def _decoded(cells: list[bytes], page: str) -> list[str] | None:
    try:
        return [cell.decode(page) for cell in cells]
    except UnicodeDecodeError:
        return None


def _most_like_language(pages: list[str], cells: list[bytes]) -> str:
    """charset-normalizer needs more text than an accent or two, so it only chooses among the spellable readings."""
    from charset_normalizer import from_bytes

    text = b"\n".join(cells)
    faults = {page: sum(map(_is_misspelled, _WORD.findall(text.decode(page, "replace")))) for page in pages}
    pages = [page for page in pages if faults[page] == min(faults.values())]
    if pages[0] == "cp1252":
        return pages[0]
    match = from_bytes(text, cp_isolation=pages).best()
    return match.encoding if match else pages[0]


def _is_misspelled(word: str) -> bool:
    """Whether no language would write this: a symbol among letters, mixed scripts, or nothing but accents."""
    word = word.strip(_PUNCTUATION + "0123456789").replace("’", "").replace("–", "")
    if word.isascii():
        return False
    if not all(unicodedata.category(letter)[0] in "LMN" or letter in _PUNCTUATION[-6:] for letter in word):
        return True
    if any(letter in "¹²³¼½¾ƒˆ" for letter in word) or any(a.islower() and b.isupper() for a, b in pairwise(word)):
        return True
    scripts = [unicodedata.name(letter, "?").split()[0] for letter in word if letter.isalpha()]
    if "HALFWIDTH" in scripts or ("LATIN" in scripts and bool(set(scripts) - {"LATIN", "MASCULINE", "FEMININE"})):
        return True
    return "LATIN" in scripts and sum(not letter.isascii() for letter in word) > max(3, 0.7 * len(word))
