"""Each sample's sex, and so the share of the usual two copies that it should have in each bin."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from pybasic._types import Bools, Floats
from pybasic.data.panel import Panel
from pybasic.genomics.tracks import bare

_WORDS = {"female": False, "f": False, "xx": False, "male": True, "m": True, "xy": True}
_SOME_Y = 1 / 8  # of the autosomes' depth; one copy has a half, and stray reads a few hundredths


@dataclass(frozen=True, eq=False)
class Karyotypes:
    x: Bools  # (T,) the bins that are in use there
    y: Bools
    male: Bools  # (J,)
    source: str | None  # how the sexes are known; None if X and Y are as any other chromosome

    @classmethod
    def of(cls, panel: Panel, depths: Floats, given: Any) -> "Karyotypes":
        """`depths` may have normal samples after the panel's. Their sex is always inferred."""
        names = bare(panel.labels["chromosome"]) if "chromosome" in panel.labels else np.full(len(depths), "")
        is_given = not (given is None or isinstance(given, bool | np.bool_))
        x, y = ((names == name) & ~np.isnan(depths).all(axis=1) for name in "XY")
        male, count = np.zeros(depths.shape[1], bool), panel.shape[1]
        if not (depths[~x & ~y] > 0).any() or not (x | y).any():
            if is_given:
                raise ValueError(
                    "sex needs autosomes and a chromosome named X or Y; rename them, or leave it out"
                )
            return cls(np.zeros_like(x), np.zeros_like(y), male, None)
        if isinstance(given, bool | np.bool_) and not given:
            return cls(x, y, male, None)
        male = inferred = _inferred(depths, x, y)
        if is_given:
            male = np.r_[_with_given(inferred[:count], given, panel.names), inferred[count:]]
        return cls(x, y, male, "as given" if is_given else f"by the depth on {'Y' if y.any() else 'X'}")

    @property
    def autosomes(self) -> Bools:
        return ~self.x & ~self.y

    def shares(self) -> Floats:
        """(T, J) A half on a male's X and Y, NaN on a female's Y, and otherwise 1."""
        cases = [np.outer(self.x | self.y, self.male), np.outer(self.y, ~self.male)]
        return np.select([case & (self.source is not None) for case in cases], [0.5, np.nan], 1.0)

    def notes(self, names: tuple[str, ...], has_reads: Bools) -> list[str]:
        if self.source is None:
            return []
        male = self.male[: len(names)]
        groups = {"female": np.array(names)[~male & has_reads], "male": np.array(names)[male & has_reads]}
        parts = [f"{word}: {', '.join(samples)}" for word, samples in groups.items() if len(samples)]
        text = "X and Y are at 0 with the copies of the sample's sex"
        if self.y.any():
            text += ", and a female's Y is missing"
        return [f"{text}. Sex, {self.source}, is {'; '.join(parts)}."]


def _inferred(depths: Floats, x: Bools, y: Bools) -> Bools:
    """(J,) Whether each sample is male: by its reads on Y or, without bins there, by its depth on X."""
    table = pd.DataFrame(depths)
    table /= table[~x & ~y].where(table > 0).median()
    if y.any():  # most of Y is gaps and repeats
        return table[y].quantile(0.75).to_numpy() > _SOME_Y
    logs: Any = np.log2(table[x].where(table > 0))
    usual = logs.median(axis=1)
    levels = (logs.sub(usual, axis=0).median() + usual.median()).fillna(0).to_numpy()

    def misfit(female: float) -> float:
        """Of the samples to that level or half of it. The autosomes count as one more female."""
        return float(np.minimum((levels - female) ** 2, (levels - female + 1) ** 2).sum() + female**2)

    middle = float(np.quantile(levels, 0.5, method="lower"))
    return levels < min(middle, middle + 1, key=misfit) - 0.5


def _with_given(male: Bools, given: Any, names: tuple[str, ...]) -> Bools:
    """`given` is one word for all of these samples, one for each, or a mapping from some names."""
    if isinstance(given, Mapping | pd.Series):
        words = {str(name): word for name, word in given.items()}
    else:
        each = [given] * len(names) if np.ndim(given) == 0 else list(given)
        if len(each) != len(names):
            raise ValueError(
                f"sex has {len(each)} entries for {len(names)} samples; give one, or one for each"
            )
        words = dict(zip(names, each, strict=True))
    male = male.copy()
    for name, word in words.items():
        if name not in names:
            raise ValueError(f"sex names a sample {name!r} that the depths lack; they have {names[0]!r}, say")
        if str(word).lower() not in _WORDS:
            raise ValueError(f"sex must be 'female' or 'male', not {word!r}")
        male[names.index(name)] = _WORDS[str(word).lower()]
    return male
