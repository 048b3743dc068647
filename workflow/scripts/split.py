from crlasso.datasets.dataset import Dataset
from crlasso.pipeline.joblog import job_log
from crlasso.studies.prepare.resampling import make_splits

with job_log(snakemake.log[0]):
    dataset = Dataset.load(snakemake.input.dataset)
    splits = make_splits(dataset, snakemake.wildcards.analysis, snakemake.params.settings)
    splits.save(snakemake.output[0])
