from crlasso.estimators.warm_up import warm_up
from crlasso.pipeline.joblog import job_log

with job_log(snakemake.log[0]):
    warm_up()
