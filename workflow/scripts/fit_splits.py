from crlasso.pipeline.joblog import job_log
from crlasso.studies.fits.fitting import fit_batch
from crlasso.studies.fits.records import read_records, write_records
from crlasso.studies.prepare.splits import Splits

with job_log(snakemake.log[0]):
    wildcards, params = snakemake.wildcards, snakemake.params
    splits = Splits.load(snakemake.input.splits)
    problems = splits.problems(int(wildcards.part), int(wildcards.parts))
    starts = read_records(snakemake.input.starts)
    write_records(snakemake.output[0], fit_batch(wildcards.method, params.spec, problems, starts))
