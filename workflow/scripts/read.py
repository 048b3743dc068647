from pathlib import Path

from crlasso._files.atomic import write_json
from crlasso._files.manifest import combined, read_manifest
from crlasso.datasets import load_dataset
from crlasso.pipeline.closing import caution
from crlasso.pipeline.cost import Size
from crlasso.pipeline.joblog import job_log, tell_user
from crlasso.studies.design.noticing import find_design

with job_log(snakemake.log[0]):
    params = snakemake.params
    dataset = load_dataset(params.source["source"], Path(params.source["raw"]), **params.settings)
    design = find_design(dataset)
    print(*(note.message for note in dataset.notes), *design.notes, sep="\n")
    for note in dataset.notes:
        if note.caution:
            tell_user(caution(note.message))
    Size(*dataset.X.shape, len(set(design.group_of or dataset.samples))).save(
        snakemake.output.shape
    )
    dataset.save(snakemake.output.dataset)
    design.save(snakemake.output.design)
    downloads = [file for listing in snakemake.input for file in read_manifest(listing)]
    write_json(snakemake.output.checksums, combined(downloads, params.own_files))
