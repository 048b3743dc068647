from crlasso.datasets.dataset import Dataset
from crlasso.pipeline.joblog import job_log
from crlasso.studies.prepare.cells import detect_cells
from crlasso.studies.prepare.overview import describe
from crlasso.studies.prepare.screening import screen_dataset
from crlasso.studies.tables import write_table

with job_log(snakemake.log[0]):
    settings, output = snakemake.params.settings, snakemake.output
    dataset = Dataset.load(snakemake.input.dataset)
    screened, ranking = screen_dataset(dataset, settings["screen"])
    cells = detect_cells(screened)
    overview = describe(dataset, screened, cells, settings["accession"])
    print(overview.paper_verdict())

    screened.save(output.screened)
    cells.matrices.save(output.matrices)
    overview.save(output.overview)
    write_table(output.screening, ranking)
    write_table(output.cells, cells.table)
