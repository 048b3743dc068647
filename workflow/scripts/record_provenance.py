from crlasso._files.atomic import write_json
from crlasso._files.manifest import read_manifest
from crlasso.pipeline.joblog import job_log
from crlasso.pipeline.provenance import study_provenance

with job_log(snakemake.log[0]):
    inputs = read_manifest(snakemake.input[0])
    write_json(snakemake.output[0], study_provenance(snakemake.params.settings, inputs))
