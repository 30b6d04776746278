"""Names in any script: drawn in an installed font that has them, or else spelled out, with one warning."""

import functools
import itertools
import re
import warnings
from typing import Any

from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.text import Text

_SPELLED = re.compile("‹[0-9A-F ]+›")


def drawable(text: str) -> str:
    """The text, with the letters that no installed font has as their code points: ‹4E2D 6587›."""
    runs = itertools.groupby(text, lambda letter: letter.isascii() or _family_with(letter) is not None)
    return "".join(
        "".join(run) if is_known else f"‹{' '.join(f'{ord(letter):04X}' for letter in run)}›"
        for is_known, run in runs
    )


class LegibleLayout(ConstrainedLayoutEngine):
    """Lends each text the fonts that it needs, before it is measured. No global setting changes."""

    _has_warned = False

    def execute(self, fig: Figure) -> Any:
        for text in fig.findobj(Text):
            words, family = text.get_text(), text.get_fontfamily()
            needed = {_family_with(letter) for letter in words if not letter.isascii()} - {None, "", *family}
            if needed:
                text.set_fontfamily([*family, *sorted(map(str, needed))])
            if _SPELLED.search(words) and not self._has_warned:
                self._has_warned = True
                warnings.warn(
                    "no installed font has the letters of some names, so the plot shows their code points; "
                    "install a font for that script, such as Noto Sans, and clear matplotlib's font cache",
                    stacklevel=1,
                )
        return super().execute(fig)


def _family_with(letter: str) -> str | None:
    """The family of a font that has the letter; "" if the default font does, and None if none does."""
    if ord(letter) in _letters(font_manager.findfont(font_manager.FontProperties())):
        return ""
    upright = (font for font in font_manager.fontManager.ttflist if font.style == "normal")
    plain = sorted(upright, key=lambda font: (font.weight not in (400, "normal"), font.name))
    usable = (font for font in plain if not re.search("Last ?Resort|Emoji|NonUni|^cm", font.name))
    return next((font.name for font in usable if ord(letter) in _letters(font.fname)), None)


@functools.cache
def _letters(path: str) -> frozenset[int]:
    try:
        return frozenset(font_manager.get_font(path).get_charmap())
    except (OSError, RuntimeError):  # removed since matplotlib listed it, or not a font that it can draw
        return frozenset()
