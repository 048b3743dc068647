from crlasso.pipeline.joblog import job_log
from crlasso.studies.fits.fitting import fit_batch
from crlasso.studies.fits.records import read_records, write_records
from crlasso.studies.prepare.semisynthetic import Matrices, make_replicate

with job_log(snakemake.log[0]):
    wildcards, params = snakemake.wildcards, snakemake.params
    matrices = Matrices.load(snakemake.input.matrices)
    numbers = range(int(wildcards.first), int(wildcards.last) + 1)
    problems = (make_replicate(matrices, number, params.settings).problem for number in numbers)
    starts = read_records(snakemake.input.starts)
    write_records(snakemake.output[0], fit_batch(wildcards.method, params.spec, problems, starts))
