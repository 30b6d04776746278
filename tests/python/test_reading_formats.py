"""The formats of other programs, each in its own coordinates."""

import io

import conditions
import numpy as np
import pandas as pd
import pytest

import pybasic as pb

pytestmark = pytest.mark.filterwarnings("error")


def read(text, **options):
    return pb.read(io.StringIO(text), **options)


def first_bases(panel):
    return list(panel.labels["coordinate"] + panel.zero_based)


@pytest.mark.parametrize("contigs", [1, 3366])
def test_gatk(contigs):
    opening = (
        "@HD\tVN:1.6\n" + "".join(f"@SQ\tSN:c{k}\tLN:{k + 9}\n" for k in range(contigs)) + "@RG\tID:1\tSM:T\n"
    )
    text = opening + "CONTIG\tSTART\tEND\tLOG2_COPY_RATIO\nchr1\t1\t10\t0.5\nchr1\t10\t20\t-1\n"
    panel = read(text)
    assert first_bases(panel) == [1, 10] and panel.values.tolist() == [[0.5], [-1]]
    with pytest.raises(ValueError, match=f"line {contigs + 6},"):
        read(text + "chr1\t30\t40\toops\n")


@pytest.mark.parametrize("opening", ["", 'browser hide all\ntrack type=bedGraph name="a b" color=1,2,3\n'])
@pytest.mark.parametrize("separator", [" ", "\t"])
def test_bedgraph_counts_from_zero_also_with_gaps(opening, separator):
    panel = read(opening + "chr1 100 200 5\nchr1 900 950 7\nchr2 40 50 9\n".replace(" ", separator))
    assert first_bases(panel) == [101, 901, 41] and panel.values.T.tolist() == [[5, 7, 9]]


def test_bedgraph_is_known_by_its_name_whatever_its_contigs(tmp_path):
    (tmp_path / "a.bedGraph").write_text("2L\t101\t200\t5\n2L\t901\t950\t7\n")
    assert first_bases(pb.read(tmp_path / "a.bedGraph")) == [102, 902]
    assert first_bases(read("chr1\t1\t100\t0.5\nchr1\t101\t200\t0.7\n")) == [1, 101]


def test_two_tracks_of_a_bedgraph_are_not_run_together():
    with pytest.raises(ValueError, match="line 4"):
        read("track name=a\nchr1\t0\t5\t1\nchr1\t5\t9\t1\ntrack name=b\nchr1\t0\t5\t2\nchr1\t5\t9\t1\n")


WIG = """\
track type=wiggle_0 name="T 1"
fixedStep chrom=chr2 start=11 step=100 span=50
1
2.5
# a remark
variableStep chrom=chr1
7 -1
"""


def test_wig():
    panel = read(WIG + "track name=T2\nvariableStep chrom=chr2 span=50\n111\t4\n")
    assert panel.names == ("T 1", "T2") and first_bases(panel) == [7, 11, 111]
    assert list(panel.labels["coordinate_end"]) == [7, 60, 160] and list(panel.group_edges) == [0, 1, 3]
    np.testing.assert_array_equal(panel.values, [[-1, np.nan], [1, np.nan], [2.5, 4]])


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [("2.5", "2 5", "line 4 is not one number"), ("7 -1", "7", "line 7"), ("start=11 ", "", "line 2 needs")],
)
def test_a_bad_wig_is_named(old, new, message):
    with pytest.raises(ValueError, match=message):
        read(WIG.replace(old, new))


PENNCNV = """\
Name	Chr	Position	a.GType	a.Log R Ratio	a.B Allele Freq	b.B Allele Freq	b.Log R Ratio
rs2	3	900	AB	0.2	0.5	NaN	-0.2
rs0	0	0	NC	9	0	0	9
rs1	3	100	AA	0.1	0.01	1	-0.1
"""
ILLUMINA = """\
[Header]
GSGT Version	2.0.4
Num SNPs	2
[Data]
SNP Name	Sample ID	Allele1 - Top	GC Score	Chr	Position	X	Y	B Allele Freq	Log R Ratio
rs2	a	A	0.8	3	900	1.1	0.2	0.5	0.2
rs1	a	G	0.7	3	100	1.2	0.3	0.01	0.1
rs2	b	A	0.8	3	900	1.3	0.4	NaN	-0.2
rs1	b	G	0.9	3	100	1.4	0.5	1	-0.1
"""
PLAIN = "chr,pos,a,b,a_baf,BAF_b\n3,900,0.2,-0.2,0.5,\n3,100,0.1,-0.1,0.01,1\n"


@pytest.mark.parametrize("text", [PENNCNV, ILLUMINA, PLAIN], ids=["PennCNV", "Illumina", "plain"])
def test_allele_frequencies_come_only_when_asked_and_never_as_log_ratios(text):
    plain, asked = read(text), read(text, allele_frequencies=True)
    for panel in (plain, asked):
        assert panel.names == ("a", "b") and first_bases(panel) == [100, 900]
        assert panel.values.tolist() == [[0.1, -0.1], [0.2, -0.2]]
    assert plain.allele_frequencies is None
    np.testing.assert_array_equal(asked.allele_frequencies, [[0.01, 1], [0.5, np.nan]])


def test_allele_frequencies_of_several_files_and_of_a_frame(tmp_path):
    (tmp_path / "s.csv").write_text("chr,pos,lrr,baf\n1,5,0.1,0.4\n1,9,0.2,0.6\n")
    (tmp_path / "t.csv").write_text("chr,pos,lrr,baf\n1,9,0.3,0.7\n")
    panel = pb.read(tmp_path / "*.csv", allele_frequencies=True)
    np.testing.assert_array_equal(panel.allele_frequencies, [[0.4, np.nan], [0.6, 0.7]])
    assert pb.fit_cbs(pd.read_csv(io.StringIO(PLAIN))).panel.names == ("a", "b")
    assert read(PLAIN, columns="a_baf").values.tolist() == [[0.01], [0.5]]


@pytest.mark.parametrize(
    ("text", "message"),
    [("chr,pos,a\n1,1,0.5\n", "holds allele frequencies"), (PLAIN.replace("0.5", "50"), "from 0 to 1")],
)
def test_allele_frequencies_that_are_not_there_or_no_shares(text, message):
    with pytest.raises(ValueError, match=message):
        read(text, allele_frequencies=True)


def test_a_report_without_chromosomes_is_warned_of():
    with pytest.warns(UserWarning, match="no chromosomes"):
        read("SNP Name,Sample ID,Log R Ratio\nrs1,a,0.1\nrs2,a,0.2\n")


def test_influx_has_a_sequence_for_each_series():
    opening = "#group,false,false,true,false,false,true,true\n#datatype,string,long,,,double,string,string\n"
    opening += "#default,_result,,,,,,\n,result,table,_start,_time,_value,_field,host\n"
    tables = [
        opening
        + "".join(f",,{k},2024-01-01T00:00:00Z,2024-01-01T00:0{t}:00Z,{k}.{t},load,h{k}\n" for t in range(3))
        for k in range(2)
    ]
    assert read(tables[0]).names == ("load",)
    panel = read("\n".join(tables))
    assert panel.names == ("load h0", "load h1") and panel.values.T.tolist() == [[0, 0.1, 0.2], [1, 1.1, 1.2]]
    assert list(panel.labels["date"].dt.minute) == [0, 1, 2]


@pytest.mark.parametrize("options", [{}, {"value": "depth"}, {"drop": "weight"}, {"missing": "0.25"}])
@pytest.mark.parametrize(
    ("old", "new"),
    [("", ""), ("0.25", "NA"), ("0.25", "-inf"), ("\t100\t", "\t101\t"), ("\nchr1", "\n# x\nchr1")],
)
def test_a_cnvkit_cohort_is_the_same_by_the_general_reader(tmp_path, monkeypatch, old, new, options):
    for k in range(3):
        bins = (f"chr1\t{t}00\t{t}50\tG{t}\t{(t + k) / 8}\t{t + k}\t0.{t + k}\n" for t in range(1, 7))
        text = "chromosome\tstart\tend\tgene\tlog2\tdepth\tweight\n" + "".join(bins)
        (tmp_path / f"s{k}.cnr").write_text(text.replace(old, new) if k == 1 else text)
    quick = pb.read(tmp_path, **options)
    conditions.no_cnvkit_shortcut(monkeypatch)
    general = pb.read(tmp_path, **options)
    assert quick.to_frame().equals(general.to_frame())
    assert (quick.names, quick.notes) == (("s0", "s1", "s2"), general.notes)
    np.testing.assert_array_equal(quick.weights, general.weights)
