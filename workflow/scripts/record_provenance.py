from crlasso.atomic import write_json
from crlasso.joblog import job_log
from crlasso.manifest import read_manifest
from crlasso.provenance import study_provenance

with job_log(snakemake.log[0]):
    inputs = read_manifest(snakemake.input[0])
    write_json(snakemake.output[0], study_provenance(snakemake.params.settings, inputs))
