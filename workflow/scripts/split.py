from crlasso.pipeline.handover import load_columns, load_data
from crlasso.pipeline.joblog import job_log
from crlasso.studies.prepare.resampling import make_splits
from crlasso.studies.prepare.splits import save_splits

with job_log(snakemake.log[0]):
    dataset, design = load_data(snakemake.input)
    settings, columns = snakemake.params.settings, load_columns(snakemake.input)
    splits = [
        make_splits(dataset, design, name, settings, columns) for name in settings["analyses"]
    ]
    save_splits(snakemake.output.splits, splits)
