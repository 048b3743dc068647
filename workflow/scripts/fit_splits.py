from crlasso.pipeline.handover import load_data
from crlasso.pipeline.joblog import job_log
from crlasso.studies.fits.records import write_records
from crlasso.studies.fits.running import fit_analyses, usable_workers
from crlasso.studies.fits.store import FitStore
from crlasso.studies.prepare.splits import SplitProblems, load_splits

with job_log(snakemake.log[0]):
    dataset, design = load_data(snakemake.input)
    records = fit_analyses(
        {
            s.analysis: SplitProblems(dataset, design, s)
            for s in load_splits(snakemake.input.splits)
        },
        snakemake.params.methods,
        FitStore(snakemake.params.store),
        workers=usable_workers(snakemake.threads, dataset.X.nbytes),
        part=(int(snakemake.wildcards.part), int(snakemake.wildcards.parts)),
    )
    write_records(snakemake.output[0], records)
