"""Text files of a stock: their encoding, and a limit on their size."""

from pathlib import Path

from croaker_core.errors import InputError


def decode(content: bytes, name: str, notes: list[str]) -> str:
    """Decode a text file saved as UTF-8 or UTF-16, or else note that its code page is a guess."""
    if content[:2] in (b"\xff\xfe", b"\xfe\xff"):
        return content.decode("utf-16", errors="replace")
    if b"\0" in content[:2]:
        return content.decode("utf-16-be" if content[0] == 0 else "utf-16-le", errors="replace")
    try:
        return content.decode("utf-8-sig")
    except UnicodeDecodeError:
        notes.append(
            f"{name} is not UTF-8, and was read in the western Windows code page. If its names "
            "look wrong, save it as UTF-8."
        )
        return content.decode("cp1252", errors="replace")


def read_text(file: Path, most_mb: int, notes: list[str]) -> str:
    """Read a text file of at most this many megabytes."""
    try:
        if file.stat().st_size > most_mb * 10**6:
            raise InputError(f"{file.name} is over the limit of {most_mb} MB.")
        return decode(file.read_bytes(), file.name, notes)
    except OSError as error:
        raise InputError(f"Cannot read {file}: {error.strerror}.") from None
