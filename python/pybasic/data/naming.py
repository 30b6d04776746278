"""What the names of columns suggest."""

import functools
import re

ROLES = ("chromosome", "coordinate", "coordinate_end", "probe", "date", "label")
LABELS = (*ROLES, "gene")

# Patterns for a name in lower case, without spaces or punctuation.
_CHROMOSOME = r"(chromosome|chromosom|chrom|chrm|chro|chr)"
_PREFIX = rf"({_CHROMOSOME}|genomic|genome|physical|phys|map|loc|bin|probe|kb|mb|bp)?"
_BUILD = r"(hg\d\d|grch\d\d|b3\d|build\d\d|mm\d\d?)?"
_SUFFIX = rf"(in)?(bp|kb|kbp|mb|mbp)?{_BUILD}"
_PLACE = r"(position|posn|pos|coordinate|coord)"
_NUMBER = r"(id|no|nr|num|number|index|idx)"
_SPAN = r"[mnuμ]?s|m?sec(ond)?s?|millis(econds)?|min(ute)?s?|h|hrs?|hours?|d|days?|weeks?|months?|years?"
_CLOCK = (
    r"time|timestamp|elapsed|epoch|clock|zeit(stempel|punkt)?|temps|horodatage|tiempo|tempo|tijd|czas|время"
    r"|时间|時間|jahr"
)
_TIMED = r"elapsed|rel|relative|unix|epoch|test|system|date|run|up|log|sample|acq|acquisition|lauf|mess"
_NAMES = {
    "chromosome": rf"{_BUILD}{_CHROMOSOME}(name|id|no|nr|num|number)?{_BUILD}|seqnames?|seqid|contig",
    "coordinate": rf"{_PREFIX}({_PLACE}|(start|begin){_PLACE}?|{_PLACE}start){_SUFFIX}|maploc|mapinfo",
    "coordinate_end": rf"{_PREFIX}((end|stop){_PLACE}?|{_PLACE}end){_SUFFIX}",
    "probe": r"(probe|probeset|clone|marker|snp|reporter|feature|bac)s?(id|name)?|rsid|idref",
    "label": r"(unnamed0|index|idx|row|rowid|label|time|timestamp|t|step|year|quarter|month|week|day|date)?",
    "time": r"time|timestamp|t|year|quarter|month|week|day|date",
    "calendar": r"year|quarter|month|week|weekday|day|hour|minute",
    "clock": rf"(({_TIMED})?({_CLOCK})|(elapsed|rel|unix|epoch)?(ts?|m?jd))(in)?({_SPAN}|utc)?"
    r"|(milli)?seconds?|secs?|ms|millis|minutes?|hours?|days?|weeks?|months?|quarter|years?|date|period",
    "counter": rf"(row|record|sample|obs|observation|frame|scan|step|cycle|seq|trial|point|event)?{_NUMBER}?"
    r"|unnamed0\d*|level0|indexlevel0|iter(ation)?|counter|tick",
    "commit": r"(git)?(commit|sha1?|hash|rev|revision)(id|sha|hash)?",
    "bin length": r"(bin|window|target|exon|gene|effective|eff)?(length|len|width|size)(bp)?",
    "bin share": r"(pct|percent|frac|fraction)?(gc|mappability|mapability|map)"
    r"(content|percent|pct|frac|fraction)?",
    "bin call": r"medianratio|copynumber",
    "sequence": r"(sample|sequence|series|sensor|ticker|symbol|stock|variable|channel|patient|station|device"
    r"|metric|tag|site|subject|country|parameter)(id|name)?|id|name",
}
_BESIDE_A_CHROMOSOME = {
    "coordinate": rf"(location|loc|locus|bp|kb|mb|basepairs?){_SUFFIX}",
    "probe": r"name|id|",
    "gene": r"genes?(name|symbol)?",
}
_ANY_NAME = re.compile("|".join([*_NAMES.values(), *_BESIDE_A_CHROMOSOME.values()]))


def plain_name(name: object) -> str:
    """A column's name in lower case, without spaces or punctuation."""
    return re.sub(r"[\W_]", "", str(name).casefold())


def is_named(kind: str, name: str, genomic: bool = False) -> bool:
    """Whether `name` is a common one for a role or kind; some count only in a table with chromosomes."""
    if not may_be_label(name):
        return False
    patterns = [_NAMES.get(kind), _BESIDE_A_CHROMOSOME.get(kind) if genomic else None]
    return any(re.fullmatch(pattern, plain_name(name)) for pattern in patterns if pattern)


@functools.lru_cache(maxsize=4096)
def may_be_label(name: str) -> bool:
    """Whether `name` is a common one for any of them."""
    return bool(_ANY_NAME.fullmatch(plain_name(name)))


def unit_in_name(name: object) -> str | None:
    """The unit that a name such as "Position (kb)" states."""
    stated = re.search(r"^(kb|mb)|(kb|mb|bp)p?(hg\d\d|grch\d\d)?$", plain_name(name))
    return {"kb": "kb", "mb": "Mb", "bp": "bp"}[stated[1] or stated[2]] if stated else None
