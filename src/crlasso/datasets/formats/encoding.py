"""Text in any encoding, with any line ends, as UTF-8 with line feeds."""

import codecs
import re
from collections.abc import Iterable, Iterator
from itertools import chain

from crlasso.datasets import limits
from crlasso.datasets.dataset import Note
from crlasso.datasets.formats.unpack import looks_like_html
from crlasso.datasets.notes import note
from crlasso.errors import InputError

# UTF-32 comes first because its little-endian mark starts with UTF-16's.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_OTHER_SCRIPTS = ["cp1251", "cp1253", "cp1255", "cp1256", "cp932", "gb18030", "cp949", "cp950"]
_LATIN_SCRIPTS = ["cp1252", "cp1250", "mac_roman", "cp850"]
_FOREIGN_WORD = re.compile(rb"(?<![A-Za-z])[A-Za-z]*+[\x80-\xff][A-Za-z\x80-\xff]*+")


def utf8_lines(
    chunks: Iterator[bytes], name: str, encoding: str | None, notes: list[Note]
) -> Iterator[bytes]:
    """The text in pieces of whole lines. A guess at its code page is added to ``notes``.

    Unicode is decoded as what it is, and anything else by the setting or by a guess.
    """
    first = next(chunks)
    codec = next((codec for mark, codec in _MARKS.items() if first.startswith(mark)), None)
    codec = codec or _unmarked_utf16(first)
    if codec is None and b"\0" in first[:65536].rstrip(b"\0"):
        codec = encoding or "latin-1"  # refused below, unless the setting explains the zeros
    chunks = chain([first], chunks)
    del first
    if codec is not None:
        chunks, codec = _transcoded(chunks, name, codec), "utf-8"
    line = 1
    for data in _whole_lines(chunks, name):
        if not data.isascii():
            if codec is None:
                codec = "utf-8" if _decodes(data, "utf-8") else encoding or _guess_code_page(data)
                if codec != "utf-8" and not encoding:
                    notes += note("encoding", [name], detail=codec)
            data = b"".join(_transcoded([data], name, codec, line))
        data = _checked(data, name, line)
        line += data.count(b"\n")
        yield data


def _whole_lines(chunks: Iterator[bytes], name: str) -> Iterator[bytes]:
    data = next(chunks)
    for chunk in chunks:
        if not chunk:
            continue
        # A last carriage return may be half of a line end.
        stop = (data.rfind(b"\n") + 1) or (data.rfind(b"\r", 0, -1) + 1)
        if stop:
            yield data[:stop]
        elif len(data) > limits.MAX_LINE_BYTES:
            raise InputError(
                f"{name} has a line of more than {limits.MAX_LINE_BYTES / 1e6:,.0f} MB.\n"
                "Check that it is the right file, and a table."
            )
        data = data[stop:] + chunk
    yield data


def _checked(data: bytes, name: str, line: int) -> bytes:
    while line == 1 and data.startswith(codecs.BOM_UTF8):
        data = data[len(codecs.BOM_UTF8) :]
    if line == 1 and looks_like_html(data):
        raise InputError(
            f"{name} is a web page, not a table. Download the raw file, or save the table as CSV."
        )
    if data.endswith((b"\x1a", b"\0")):
        data = data.rstrip(b"\x1a\0")
    if (zero := data.find(b"\0")) >= 0:
        line += data.count(b"\n", 0, zero)
        raise InputError(
            f"{name} is not a kind of file that can be read, or it is damaged: line {line} holds "
            "a zero byte.\nSave it as CSV, TSV, Excel, Parquet, .rds or .rda."
        )
    if b"\r" in data:
        data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return data


def _transcoded(chunks: Iterable[bytes], name: str, codec: str, line: int = 1) -> Iterator[bytes]:
    decoder = codecs.getincrementaldecoder(codec)()
    for chunk in chain(chunks, [b""]):
        try:
            data = decoder.decode(chunk, final=not chunk).encode()
        except UnicodeError as error:
            line += chunk.count(b"\n", 0, getattr(error, "start", 0))
            raise InputError(
                f"{name}, line {line}, is not valid {codec}.\n"
                "Set the source's encoding to the right one, or save the file again as UTF-8."
            ) from None
        line += data.count(b"\n")
        yield data


def _unmarked_utf16(data: bytes) -> str | None:
    start = data[:4096]
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4 and min(even, odd) < len(start) / 20:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _decodes(data: bytes, codec: str) -> bool:
    try:
        data.decode(codec)
    except UnicodeDecodeError:
        return False
    return True


def _guess_code_page(data: bytes) -> str:
    """The likeliest code page. Numbers read the same in all of them: only names can differ."""
    words: dict[bytes, None] = {}
    for match in _FOREIGN_WORD.finditer(data):
        words[match[0]] = None
        if len(words) == 500:
            break
    if sum(_decodes(word, "utf-8") for word in words) > len(words) / 2:
        return "utf-8"  # with a few bad bytes, whose line the error will name
    sample = b" ".join(words)
    # Latin scripts have an accent here and there; the others have whole words beyond ASCII.
    if re.search(rb"[\x80-\xff]{4}", sample):
        from charset_normalizer import from_bytes

        for guess in from_bytes(sample, cp_isolation=_OTHER_SCRIPTS):
            if _decodes(data, guess.encoding):
                return guess.encoding
    usable = [codec for codec in _LATIN_SCRIPTS if _decodes(data, codec)]
    return min(usable, key=lambda codec: _oddities(sample.decode(codec)))


def _oddities(text: str) -> int:
    """How many symbols, or capitals, stand inside words."""
    return sum(
        (before.isalpha() and after.isalpha() and not (letter.isalpha() or letter in "’–—·×\xa0"))
        or (before.islower() and letter.isupper())
        for before, letter, after in zip(text, text[1:], text[2:] + " ", strict=False)
        if not letter.isascii()
    )
