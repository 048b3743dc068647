from pathlib import Path

from crlasso._files.atomic import write_json
from crlasso.pipeline.handover import load_columns, load_data
from crlasso.pipeline.joblog import job_log
from crlasso.studies.analyses.coefficients import model_tables
from crlasso.studies.fits.full_fit import fit_all_rows
from crlasso.studies.tables import write_tables

with job_log(snakemake.log[0]):
    dataset, design = load_data(snakemake.input)
    params, output = snakemake.params, snakemake.output
    columns = load_columns(snakemake.input)
    fits = fit_all_rows(dataset, columns, params.methods, params.seed, design.groups)
    for key, fit in fits.items():
        fit.model.save(Path(output.model_files, f"{key}.json"))
        write_json(Path(output.details, f"{key}.json"), fit.details)
    write_tables(output, model_tables(dataset, fits))
