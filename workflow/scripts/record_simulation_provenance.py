from crlasso.atomic import write_json
from crlasso.joblog import job_log
from crlasso.provenance import simulation_provenance

with job_log(snakemake.log[0]):
    write_json(snakemake.output[0], simulation_provenance(snakemake.params.settings))
