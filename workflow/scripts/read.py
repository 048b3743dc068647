from pathlib import Path

from crlasso._files.atomic import write_json
from crlasso._files.manifest import read_manifest
from crlasso.datasets import load_dataset
from crlasso.pipeline.joblog import job_log

with job_log(snakemake.log[0]):
    source = snakemake.params.source
    dataset = load_dataset(source["source"], Path(source["raw"]), **snakemake.params.settings)
    for note in dataset.notes:
        print(note.message)
    dataset.save(snakemake.output.dataset)
    manifest = snakemake.params.manifest or read_manifest(snakemake.input.downloads)
    write_json(snakemake.output.checksums, manifest)
