from crlasso.pipeline.handover import load_data
from crlasso.pipeline.joblog import job_log
from crlasso.studies.fits.records import write_records
from crlasso.studies.fits.running import fit_analyses, usable_workers
from crlasso.studies.fits.store import FitStore
from crlasso.studies.prepare.semisynthetic import Matrices, ReplicateProblems
from crlasso.studies.prepare.splits import SplitProblems, load_splits

with job_log(snakemake.log[0]):
    files, params = snakemake.input, snakemake.params
    dataset, design = load_data(files)
    splits = [one for folder in files.splits for one in load_splits(folder)]
    problems = {one.analysis: SplitProblems(dataset, design, one) for one in splits}
    for matrices in files.matrices:
        problems["semisynthetic"] = ReplicateProblems(Matrices.load(matrices), params.replicating)
    records = fit_analyses(
        problems,
        params.methods,
        FitStore(params.store),
        workers=usable_workers(snakemake.threads, dataset.X.nbytes),
        part=(int(snakemake.wildcards.part), int(snakemake.wildcards.parts)),
    )
    write_records(snakemake.output[0], records)
