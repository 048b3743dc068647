from crlasso._files.atomic import write_json
from crlasso.datasets.dataset import Dataset
from crlasso.pipeline.joblog import job_log
from crlasso.studies.fits.full_fit import fit_all_rows
from crlasso.studies.fits.records import write_records

with job_log(snakemake.log[0]):
    screened = Dataset.load(snakemake.input[0])
    fit = fit_all_rows(screened, snakemake.wildcards.method, snakemake.params.settings)
    fit.model.save(snakemake.output.model)
    write_records(snakemake.output.record, [fit.record])
    write_json(snakemake.output.details, fit.details)
