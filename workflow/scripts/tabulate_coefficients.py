from crlasso.model import Model
from crlasso.pipeline.joblog import job_log
from crlasso.studies.analyses.coefficients import coefficient_tables
from crlasso.studies.fits.records import read_records
from crlasso.studies.tables import write_table

with job_log(snakemake.log[0]):
    models = [Model.load(path) for path in snakemake.input.models]
    coefficients, overview = coefficient_tables(models, read_records(snakemake.input.fits))
    write_table(snakemake.output.coefficients, coefficients)
    write_table(snakemake.output.models, overview)
