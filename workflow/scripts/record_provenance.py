import json
from pathlib import Path

from crlasso.atomic import write_json
from crlasso.joblog import job_log
from crlasso.provenance import study_provenance

with job_log(snakemake.log[0]):
    inputs = json.loads(Path(snakemake.input[0]).read_bytes())
    write_json(snakemake.output[0], study_provenance(snakemake.params.settings, inputs))
