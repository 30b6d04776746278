"""PennCNV's signal files, Illumina's reports, and other tables with B-allele frequencies."""

from dataclasses import replace

from pybasic._wording import counted
from pybasic.data.companions import frequency_sample, ratio_sample
from pybasic.data.naming import is_named, plain_name
from pybasic.data.reading.options import Options
from pybasic.data.reading.table import Table, listed

_SAMPLES = ("Sample ID", "Sample Name", "Sample Index")


def adapt(table: Table, options: Options) -> Options:
    """Takes the Log R Ratios of a report and nothing else, and pairs them with the frequencies if asked."""
    names = list(table.frame.columns)
    ratios = [
        j for j, name in enumerate(names) if "ratio" in name.lower() and "logrratio" in plain_name(name)
    ]
    if options.allele_frequencies:
        _pair_frequencies(table, names)
    if not ratios:
        return options
    table.zero_based = False
    _drop_unmapped(table, names)
    if key := next((name for name in _SAMPLES if name in names), None):
        named = {"sequence": key, "value": names[ratios[0]]} | options.named
        drop = (*options.drop, *(name for name in (*_SAMPLES, "SNP Index") if name in names))
        drop = tuple(name for name in drop if name not in named.values())
        return (
            options if options.layout == "wide" else replace(options, layout="long", named=named, drop=drop)
        )
    if options.columns or "value" in options.named or options.layout == "long":
        return options
    table.titles = {j: ratio_sample(names[j]) or "" for j in ratios}
    return replace(options, columns=tuple(names[j] for j in ratios if names[j] not in options.drop))


def _pair_frequencies(table: Table, names: list[str]) -> None:
    """T1_baf goes with T1 or T1_lrr, and a bare baf with whichever column is read."""
    shares = {sample: j for j, name in enumerate(names) if (sample := frequency_sample(name)) is not None}
    if not shares:
        raise ValueError(
            f"none of {listed(names)} holds allele frequencies; name them as in 'baf', 'T1_baf' or "
            "'T1.B Allele Freq', or leave out allele_frequencies=True"
        )
    for j, name in enumerate(names):
        own = shares.get(ratio_sample(name) or name, shares.get(""))
        if own is not None and j not in shares.values():
            table.companions.setdefault(j, {})["allele_frequencies"] = own


def _drop_unmapped(table: Table, names: list[str]) -> None:
    """Illumina puts the probes that have no place on chromosome 0."""
    j = next((j for j, name in enumerate(names) if is_named("chromosome", name)), None)
    if j is None:
        table.doubts.append(
            "The report has no chromosomes, so its probes are in the file's order, which is seldom the "
            "genome's. Export it with Chr and Position, or name them with chromosome=NAME."
        )
    elif (unmapped := table.frame.iloc[:, j].isin(["0", 0])).any() and not unmapped.all():
        table.frame = table.frame[~unmapped]
        table.notes.append(f"Left out {counted(int(unmapped.sum()), 'row')} on chromosome 0.")
