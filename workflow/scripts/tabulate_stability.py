from crlasso.pipeline.joblog import job_log
from crlasso.studies.analyses.stability import stability_tables
from crlasso.studies.fits.records import read_records
from crlasso.studies.prepare.splits import Splits
from crlasso.studies.tables import write_table

with job_log(snakemake.log[0]):
    splits = Splits.load(snakemake.input.splits)
    shares, fits = stability_tables(splits, read_records(snakemake.input.fits))
    write_table(snakemake.output.shares, shares)
    write_table(snakemake.output.fits, fits)
