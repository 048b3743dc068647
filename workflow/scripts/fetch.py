from pathlib import Path

from crlasso.atomic import write_json
from crlasso.datasets import fetch_source
from crlasso.joblog import job_log
from crlasso.manifest import manifest_of

with job_log(snakemake.log[0], show_progress=True):
    source = snakemake.params.source
    files = fetch_source(source["source"], Path(source["raw"]))
    write_json(snakemake.output[0], manifest_of(files))
