from crlasso._files.atomic import write_json
from crlasso.pipeline.joblog import job_log
from crlasso.pipeline.provenance import simulation_provenance

with job_log(snakemake.log[0]):
    write_json(snakemake.output[0], simulation_provenance(snakemake.params.settings))
