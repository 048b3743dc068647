from crlasso.joblog import job_log
from crlasso.studies.records import read_records
from crlasso.studies.semisynthetic import Matrices
from crlasso.studies.semisynthetic_tables import score_replicates
from crlasso.studies.tables import summarize_scores, write_table

with job_log(snakemake.log[0]):
    matrices = Matrices.load(snakemake.input.matrices)
    settings = {**snakemake.params.settings, "replicates": snakemake.params.replicates}
    fits = score_replicates(matrices, read_records(snakemake.input.fits), settings)
    write_table(snakemake.output.fits, fits)
    write_table(snakemake.output.summary, summarize_scores(fits, ["method"]))
