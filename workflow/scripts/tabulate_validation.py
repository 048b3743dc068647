from crlasso.pipeline.joblog import job_log
from crlasso.studies.analyses.validation import validation_tables
from crlasso.studies.fits.records import read_records
from crlasso.studies.prepare.splits import Splits
from crlasso.studies.tables import write_table

with job_log(snakemake.log[0]):
    files = snakemake.input
    protocols = {
        name: (Splits.load(files[f"{name}_splits"]), read_records(files[f"{name}_fits"]))
        for name in snakemake.params.protocols
    }
    residuals, summary = validation_tables(protocols)
    write_table(snakemake.output.residuals, residuals)
    write_table(snakemake.output.summary, summary)
