from crlasso.pipeline.joblog import job_log
from crlasso.studies.analyses.permutation import permutation_tables
from crlasso.studies.fits.records import read_records
from crlasso.studies.prepare.splits import Splits
from crlasso.studies.tables import write_table

with job_log(snakemake.log[0]):
    splits = Splits.load(snakemake.input.splits)
    errors, summary = permutation_tables(splits, read_records(snakemake.input.fits))
    write_table(snakemake.output.errors, errors)
    write_table(snakemake.output.summary, summary)
