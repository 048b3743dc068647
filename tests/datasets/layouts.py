"""One synthetic study, written as many tools would write it. The names are invented."""

import numpy as np

IDS = [f"K{i:02}" for i in range(1, 13)]
GENES = ["ZQA1", "ZQB2", "ZQC3", "ZQD4", "ZQE5", "ZQF6"]
PROBES = [f"pr{j}_at" for j in range(6)]
_RNG = np.random.default_rng(15)
VALUES = _RNG.uniform(1, 12, (6, 12)).round(2)
OTHER = _RNG.uniform(20, 90, (6, 12)).round(2)
Y = _RNG.uniform(20, 60, 12).round(1)


def text(rows, delimiter="\t"):
    return "".join(delimiter.join(map(str, row)) + "\n" for row in rows)


def sheet(ids=IDS, heading="sample"):
    """In the reverse of the matrix's order."""
    return text([[heading, "y"], *zip(ids[::-1], Y[::-1], strict=True)], ",")


def block(pattern="{}", values=VALUES):
    return {pattern.format(id, i=i + 1): values[:, i] for i, id in enumerate(IDS)}


def matrix(*parts, delimiter="\t", above=(), below=()):
    """Columns side by side, from dictionaries or lists of pairs. A single value fills a column."""
    pairs = [pair for part in parts for pair in (part.items() if hasattr(part, "items") else part)]
    cells = [[v] * 6 if np.isscalar(v) else v for _, v in pairs]
    return text([[name for name, _ in pairs], *above, *zip(*cells, strict=True), *below], delimiter)


def by_sample(first, names=GENES, delimiter="\t"):
    rows = [[*cells, *values] for *cells, values in zip(*first.values(), VALUES.T, strict=True)]
    return text([[*first, *names], *rows], delimiter)


def long(headings, row, delimiter="\t"):
    rows = [row(i, j) for j in range(6) for i in range(12)]
    return text([headings, *rows], delimiter)


WHOLE = np.arange(6) * 977 + 1201
SMALL = [3, 17, 2, 9, 30, 11]
FRACTIONS = [0.41, 0.002, 0.93, 0.5, 0.07, 0.66]
GENE, PROBE = {"gene": GENES}, {"ID": PROBES}
COUNTERS = ["N_unmapped", "N_multimapping", "N_noFeature", "N_ambiguous"]
LINEAGES = [f"k__Zeta; p__Una; g__{gene}; s__" for gene in GENES]

# The features are GENES.
NAMED = {
    "STAR": matrix(
        GENE, block("{}_ReadsPerGene.out.tab"), above=[[n, *range(12)] for n in COUNTERS]
    ),
    "RSEM": matrix({"": GENES}, block("rsem/{}.genes.results")),
    "tximport": matrix(
        {"": GENES}, block("abundance.{}"), block("counts.{}", OTHER), block("length.{}", OTHER)
    ),
    "DESeq2 with results": matrix(
        {"": GENES, "baseMean": OTHER[:, 0], "log2FoldChange": FRACTIONS, "lfcSE": FRACTIONS},
        {"stat": OTHER[:, 1], "pvalue": FRACTIONS, "padj": FRACTIONS},
        block(),
    ),
    "raw beside normalized": matrix(GENE, block(), block("norm.{}", OTHER)),
    "R's paths": matrix(GENE, {"Length": WHOLE}, block("X.proj.bam.{}_sorted.bam")),
    "Illumina's file names": matrix(GENE, block("{}_S{i}_L001")),
    "unknown annotation": matrix(GENE, {"Mappability": WHOLE}, block(), {"Hits": SMALL}),
    "BED": matrix({"#chr": "chr1", "start": WHOLE, "end": WHOLE + 9, "gene_id": GENES}, block()),
    "pandas' index, saved twice": matrix({"": range(6), "Unnamed: 0": range(6)}, GENE, block()),
    "pandas' index, filtered": matrix({"": [0, 2, 3, 7, 8, 11]}, GENE, block()),
    "Xena": matrix({"sample": GENES}, block("{}-01")),
    "TCGA barcodes": matrix(GENE, block("{}-01A-{i}R-A115-07")),
    "Perseus": matrix(
        block("LFQ intensity {}"),
        {"Score": OTHER[:, 0], "Protein IDs": GENES},
    ),
    "Proteome Discoverer": matrix(
        {"Checked": "FALSE", "Master": "IsMasterProtein", "Accession": GENES},
        {"Coverage [%]": SMALL, "# PSMs": SMALL, "MW [kDa]": OTHER[:, 0], "calc. pI": OTHER[:, 1]},
        block("Abundance: F{i}: Sample, {}", OTHER),
        block("Abundances (Normalized): F{i}: Sample, {}"),
        block("Found in Sample: F{i}: Sample, {}", np.full((6, 12), "High")),
    ),
    "FragPipe's numbered groups": matrix(
        {"Protein Group": WHOLE, "SubGroup": "a", "Protein": GENES}, block("{} Razor Intensity")
    ),
    "GenomeStudio": "[Header]\nGSGX Version\t1.9\n[Sample Methylation Profile]\n"
    + matrix(
        {"TargetID": GENES},
        *(
            {f"{id}.AVG_Beta": VALUES[:, i], f"{id}.Intensity": WHOLE, f"{id}.Detection Pval": 0}
            for i, id in enumerate(IDS)
        ),
        {"CHR": SMALL, "MAPINFO": WHOLE},
    ),
    "GEO's supplement": matrix(
        {"ID_REF": GENES},
        *([(id, VALUES[:, i]), ("Detection Pval", FRACTIONS)] for i, id in enumerate(IDS)),
    ),
    "XCMS": matrix(
        {"": GENES, "mzmed": OTHER[:, 0], "mzmin": OTHER[:, 0], "rtmed": OTHER[:, 1]},
        {"npeaks": SMALL, "KO": SMALL, "WT": SMALL},
        block(),
    ),
    "MZmine 2": matrix(
        {"row ID": GENES, "row m/z": OTHER[:, 0], "row retention time": OTHER[:, 1]},
        block("{}.mzML Peak area"),
        {"": ""},
        delimiter=",",
    ),
    "MZmine 3": matrix(
        {"id": GENES, "area": WHOLE, "rt": FRACTIONS, "mz_range:min": OTHER[:, 0]},
        *(block(f"datafile:{{}}.mzML:{kind}", OTHER) for kind in ("rt", "mz", "height")),
        block("datafile:{}.mzML:area"),
    ),
    "class rows": matrix(GENE, block(), above=[["diet", *"ab" * 6], ["Batch", *[1, 2] * 6]]),
    "classes as digits": matrix({"Sample": GENES}, block(), above=[["Muscle loss", *[0, 1] * 6]]),
    "samples in rows": by_sample({"": range(12), "name": IDS}),
    "samples in rows, by file": by_sample({"file": [f"run/{id}.raw" for id in IDS]}),
    "mothur": by_sample({"label": [0.03] * 12, "Group": IDS, "numOtus": [6] * 12}),
    "tidy": long(["sample", "gene", "value"], lambda i, j: [IDS[i], GENES[j], VALUES[j, i]]),
    "Olink Explore": long(
        ["SampleID", "OlinkID", "Assay", "PlateID", "Count", "NPX"],
        lambda i, j: [IDS[i], f"OID{j}", GENES[j], f"P{i % 2}", 7 * i + j, VALUES[j, i]],
        ";",
    )
    + text(
        [[id, "OID9", "Extension control 1", f"P{i % 2}", 1, i] for i, id in enumerate(IDS)], ";"
    ),
}

# The features are PROBES, and GENES their labels.
LABELLED = {
    "nf-core": matrix({"gene_id": PROBES, "gene_name": GENES}, block()),
    "GCT 1.2": "#1.2\n6\t12\n" + matrix({"Name": PROBES, "Description": GENES}, block()),
    "symbols last": matrix(PROBE, block(), {"ENTREZID": WHOLE, "Title": "a", "SYMBOL": GENES}),
    "MaxQuant without gene names": matrix(
        {"Protein IDs": PROBES, "Fasta headers": [f"sp|Z|Z A protein GN={g} PE=1" for g in GENES]},
        block("LFQ intensity {}"),
    ),
    "DIA-NN": matrix(
        {"Protein.Group": PROBES, "Protein.Names": "X_HUMAN", "Genes": GENES},
        {"N.Sequences": SMALL, "N.Proteotypic.Sequences": SMALL},
        block("D:\\raw\\{}.raw"),
    ),
    "FragPipe": matrix(
        {"Protein": PROBES, "Gene": GENES, "Protein Length": WHOLE, "Protein Probability": 1},
        {"Combined Total Peptides": SMALL, "Combined Spectral Count": SMALL},
        *(block(f"{{}} {kind}", OTHER) for kind in ("Spectral Count", "Intensity")),
        block("{} MaxLFQ Intensity"),
        below=[["contam_sp|Z1|Z", "ZZ", *range(40)]],
    ),
    "Spectronaut": matrix(
        {"PG.ProteinGroups": PROBES, "PG.Genes": GENES, "PG.Qvalue": FRACTIONS},
        block("[{i}] {}.raw.PG.NrOfStrippedSequencesIdentified", OTHER.round()),
        block("[{i}] {}.raw.PG.Quantity"),
    ),
    "DIA-NN's report": long(
        ["File.Name", "Run", "Protein.Group", "Genes", "PG.MaxLFQ", "Precursor.Id"],
        lambda i, j: [f"D:/{IDS[i]}.raw", IDS[i], PROBES[j], GENES[j], VALUES[j, i], f"A{j}"],
    )
    + text(
        [[f"D:/{id}.raw", id, PROBES[0], GENES[0], VALUES[0, i], "B"] for i, id in enumerate(IDS)]
    ),
}
