"""Print to a stream that lacks some characters, as a file or a pipe on Windows does."""

import codecs
import io
import unicodedata

_SPELLINGS = {
    **{"∞": "inf", "−": "-", "–": "-", "—": "-", "±": "+/-", "×": "x", "≈": "~", "°": "deg "},
    **{"≤": "<=", "≥": ">=", "‘": "'", "’": "'", "“": '"', "”": '"'},
}


def _spelling(character: str) -> str:
    name = unicodedata.name(character, "")
    if name.startswith("GREEK") and " LETTER " in name:
        return name.partition(" LETTER ")[2].split()[0].lower()
    plain = unicodedata.normalize("NFKD", character).encode("ascii", "ignore")
    return _SPELLINGS.get(character) or (plain or character.encode("unicode_escape")).decode()


def _spell_out(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    return "".join(map(_spelling, error.object[error.start : error.end])), error.end


def spell_out_symbols(*streams: object) -> None:
    """Have the streams write what their encoding lacks in plain letters, and never fail."""
    codecs.register_error("spell_out", _spell_out)
    for stream in streams:
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="spell_out")
