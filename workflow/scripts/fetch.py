from pathlib import Path

from crlasso.datasets import fetch_source
from crlasso.joblog import job_log
from crlasso.manifest import write_manifest

with job_log(snakemake.log[0], show_progress=True):
    source = snakemake.params.source
    write_manifest(snakemake.output[0], fetch_source(source["source"], Path(source["raw"])))
