"""Names of samples and chromosomes, as the genome formats allow them."""

import re
import unicodedata
import urllib.parse
from collections.abc import Callable, Iterable
from typing import Any

import pandas as pd
from numpy.typing import NDArray


def distinct(names: Iterable[str], clean: Callable[[str], str]) -> dict[str, str]:
    """Each name's cleaned form, numbered where cleaning would make two alike."""
    cleaned = {name: clean(name) for name in names}
    taken = {name for name in cleaned if cleaned[name] == name}
    for name, text in cleaned.items():
        number = 1
        while name != text and cleaned[name] in taken:
            number += 1
            cleaned[name] = f"{text}_{number}"
        taken.add(cleaned[name])
    return cleaned


def first_few(names: list[str], most: int) -> str:
    return ", ".join([*names[:most], "..."] if len(names) > most else names)


def seg_name(name: str) -> str:
    """No tab, line break or quote, and no # in front, which would make the line a comment."""
    return re.sub(r'^#|[^\S ]|["\x00-\x1f]', "_", name) or "_"


def bed_name(name: str) -> str:
    """Printable ASCII without spaces, within BED's 255 characters. Other scripts are percent-encoded."""
    letters = (_without_accent(letter) for letter in unicodedata.normalize("NFC", name))
    text = re.sub(r'[\s\x00-\x1f\x7f"]', "_", "".join(letters))
    return re.sub(r"[^!-~]+", lambda run: urllib.parse.quote(run[0], errors="replace"), text)[:245] or "_"


def _without_accent(letter: str) -> str:
    bare = "".join(c for c in unicodedata.normalize("NFKD", letter) if not unicodedata.combining(c))
    return bare if bare.isascii() else letter


def chromosome_name(name: str) -> str:
    """Dots and hyphens stay, since references use them, as in GL000192.1."""
    return re.sub(r"[^\w.-]", "_", bed_name(name))


def bare(chromosomes: "pd.Series[Any]") -> NDArray[Any]:
    """So that chr7 is 7, and 23 is X, as in tables that number all human chromosomes."""
    names = chromosomes.astype(str).str.upper().str.removeprefix("CHR")
    numbered = {} if names.isin(["X", "Y", "Z", "25"]).any() else {"23": "X", "24": "Y"}
    return names.replace(numbered | {"MT": "M"}).to_numpy(object)
