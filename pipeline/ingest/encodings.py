"""Works out the encoding of a text file, and checks all of it before any is read."""

import codecs
import re

from pipeline.ingest.archives import first_bytes
from pipeline.ingest.sheets import Source

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}


def text_encoding(source: Source) -> str:
    """By its byte-order mark; or else UTF-8 if it all is, and Windows-1252 if not."""
    start = first_bytes(source.content)
    candidates = [name for mark, name in _MARKS.items() if start.startswith(mark)][:1]
    if not candidates and re.match(rb"(\0[^\0]){2}|([^\0]\0){2}", start):
        candidates = ["utf-16-be" if start[0] == 0 else "utf-16-le"]
    encoding = candidates[0] if candidates else "utf-8"
    if _decodes(source, encoding):
        return encoding
    remedy = "Export it again as UTF-8 CSV, xlsx or Parquet."
    if line := _first_line_with(source, encoding, "\0"):
        raise source.error(line, "this is not text: it has a NUL character", remedy)
    # Western accents and punctuation that are valid UTF-8 show that two encodings are spliced.
    if not candidates and not _first_line_with(source, encoding, "[\xa0-\xff\u2010-\u20ac]"):
        encoding = "cp1252"
        if _decodes(source, encoding):
            return encoding
    problem = "this is not all in one of UTF-8, UTF-16 and Windows-1252, or it is cut off"
    raise source.error(_first_line_with(source, encoding, "\ufffd"), problem, remedy)


def line_of_other_script(source: Source) -> int | None:
    """In a file read as Windows-1252, accents crowded together show another code page."""
    return _first_line_with(source, "cp1252", r"[^\0-\x7f]{3}|([^\0-\x7f][@-~]?){4}")


def _decodes(source: Source, encoding: str) -> bool:
    decoder = codecs.getincrementaldecoder(encoding)()
    try:
        with source.content.open("rb") as stream:
            while block := stream.read(1 << 20):
                if "\0" in decoder.decode(block):
                    return False
        decoder.decode(b"", final=True)
    except UnicodeError:
        return False
    return True


def _first_line_with(source: Source, encoding: str, pattern: str) -> int | None:
    line = 1
    with source.content.open(encoding=encoding, errors="replace") as stream:
        while block := stream.read(1 << 20):
            if bad := re.search(pattern, block):
                return line + block.count("\n", 0, bad.start())
            line += block.count("\n")
    return None
