"""The arms of a genome's chromosomes."""

from pathlib import Path

import pandas as pd

from pybasic._atomic import AnyPath
from pybasic.genomics.bed import read_bands
from pybasic.genomics.names import bare

# Where each q arm starts, and where it ends. From the cytoBand tables of the UCSC Genome Browser.
_HUMAN = {
    "hg19": {
        "1": (125_000_000, 249_250_621),
        "2": (93_300_000, 243_199_373),
        "3": (91_000_000, 198_022_430),
        "4": (50_400_000, 191_154_276),
        "5": (48_400_000, 180_915_260),
        "6": (61_000_000, 171_115_067),
        "7": (59_900_000, 159_138_663),
        "8": (45_600_000, 146_364_022),
        "9": (49_000_000, 141_213_431),
        "10": (40_200_000, 135_534_747),
        "11": (53_700_000, 135_006_516),
        "12": (35_800_000, 133_851_895),
        "13": (17_900_000, 115_169_878),
        "14": (17_600_000, 107_349_540),
        "15": (19_000_000, 102_531_392),
        "16": (36_600_000, 90_354_753),
        "17": (24_000_000, 81_195_210),
        "18": (17_200_000, 78_077_248),
        "19": (26_500_000, 59_128_983),
        "20": (27_500_000, 63_025_520),
        "21": (13_200_000, 48_129_895),
        "22": (14_700_000, 51_304_566),
        "X": (60_600_000, 155_270_560),
        "Y": (12_500_000, 59_373_566),
    },
    "hg38": {
        "1": (123_400_000, 248_956_422),
        "2": (93_900_000, 242_193_529),
        "3": (90_900_000, 198_295_559),
        "4": (50_000_000, 190_214_555),
        "5": (48_800_000, 181_538_259),
        "6": (59_800_000, 170_805_979),
        "7": (60_100_000, 159_345_973),
        "8": (45_200_000, 145_138_636),
        "9": (43_000_000, 138_394_717),
        "10": (39_800_000, 133_797_422),
        "11": (53_400_000, 135_086_622),
        "12": (35_500_000, 133_275_309),
        "13": (17_700_000, 114_364_328),
        "14": (17_200_000, 107_043_718),
        "15": (19_000_000, 101_991_189),
        "16": (36_800_000, 90_338_345),
        "17": (25_100_000, 83_257_441),
        "18": (18_500_000, 80_373_285),
        "19": (26_200_000, 58_617_616),
        "20": (28_100_000, 64_444_167),
        "21": (12_000_000, 46_709_983),
        "22": (15_000_000, 50_818_468),
        "X": (61_000_000, 156_040_895),
        "Y": (10_400_000, 57_227_415),
    },
}
_SYNONYMS = {"grch37": "hg19", "grch38": "hg38"}


def read_arms(build: AnyPath) -> pd.DataFrame:
    """The bare `chromosome`, the `arm` as p or q, and its `start` and `end` as BED counts them."""
    if not isinstance(build, str) and not hasattr(build, "__fspath__"):
        raise TypeError(f"build must be 'hg19', 'hg38' or the path of a file of bands, not {build!r}")
    name = str(build).lower()
    if known := _HUMAN.get(_SYNONYMS.get(name, name)):
        rows = [
            (chromosome, *arm)
            for chromosome, (middle, end) in known.items()
            for arm in (("p", 0, middle), ("q", middle, end))
        ]
        return pd.DataFrame(rows, columns=["chromosome", "arm", "start", "end"])
    if not (path := Path(build).expanduser()).is_file():
        raise ValueError(
            f"{str(build)!r} is no known build and no file; give hg19, hg38 or a file of bands, "
            "such as UCSC's cytoBand.txt"
        )
    bands = read_bands(path)
    arms = bands.assign(chromosome=bare(bands["chromosome"])).groupby(["chromosome", "arm"], sort=False)
    return arms.agg({"start": "min", "end": "max"}).reset_index()
