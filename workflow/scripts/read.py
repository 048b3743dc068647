from pathlib import Path

from crlasso.atomic import write_json
from crlasso.datasets import load_dataset
from crlasso.joblog import job_log
from crlasso.manifest import read_manifest

with job_log(snakemake.log[0]):
    source = snakemake.params.source
    dataset = load_dataset(source["source"], Path(source["raw"]), **snakemake.params.settings)
    for note in dataset.notes:
        print(note.message)
    dataset.save(snakemake.output.dataset)
    manifest = snakemake.params.manifest or read_manifest(snakemake.input.downloads)
    write_json(snakemake.output.checksums, manifest)
