from crlasso.pipeline.joblog import job_log
from crlasso.studies.analyses.semisynthetic import score_replicates
from crlasso.studies.fits.records import read_records
from crlasso.studies.prepare.semisynthetic import Matrices
from crlasso.studies.tables import summarize_scores, write_table

with job_log(snakemake.log[0]):
    matrices = Matrices.load(snakemake.input.matrices)
    settings = {**snakemake.params.settings, "replicates": snakemake.params.replicates}
    fits = score_replicates(matrices, read_records(snakemake.input.fits), settings)
    write_table(snakemake.output.fits, fits)
    write_table(snakemake.output.summary, summarize_scores(fits, ["method"]))
