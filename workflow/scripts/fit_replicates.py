from crlasso.pipeline.joblog import job_log
from crlasso.studies.fits.records import write_records
from crlasso.studies.fits.running import fit_analyses, usable_workers
from crlasso.studies.fits.store import FitStore
from crlasso.studies.prepare.semisynthetic import Matrices, ReplicateProblems

with job_log(snakemake.log[0]):
    matrices = Matrices.load(snakemake.input.matrices)
    records = fit_analyses(
        {"semisynthetic": ReplicateProblems(matrices, snakemake.params.settings)},
        snakemake.params.methods,
        FitStore(snakemake.params.store),
        workers=usable_workers(snakemake.threads),
        part=(int(snakemake.wildcards.part), int(snakemake.wildcards.parts)),
    )
    write_records(snakemake.output[0], records)
