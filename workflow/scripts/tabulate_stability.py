from crlasso.joblog import job_log
from crlasso.studies.records import read_records
from crlasso.studies.splits import Splits
from crlasso.studies.stability import stability_tables
from crlasso.studies.tables import write_table

with job_log(snakemake.log[0]):
    splits = Splits.load(snakemake.input.splits)
    shares, fits = stability_tables(splits, read_records(snakemake.input.fits))
    write_table(snakemake.output.shares, shares)
    write_table(snakemake.output.fits, fits)
