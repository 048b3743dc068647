from pathlib import Path

from crlasso._files.atomic import write_json
from crlasso._files.manifest import manifest_of
from crlasso.datasets import fetch_source
from crlasso.pipeline.joblog import job_log

with job_log(snakemake.log[0], show_progress=True):
    source = snakemake.params.source
    files = fetch_source(source["source"], Path(source["raw"]))
    write_json(snakemake.output[0], manifest_of(files))
