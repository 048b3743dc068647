from crlasso._files.atomic import write_json
from crlasso.pipeline.handover import load_data
from crlasso.pipeline.joblog import job_log
from crlasso.studies.prepare.description import describe_data
from crlasso.studies.tables import write_tables

with job_log(snakemake.log[0]):
    output = snakemake.output
    description = describe_data(*load_data(snakemake.input), **snakemake.params.settings)
    write_json(output.columns, description.columns.tolist())
    description.screened.save(output.screened)
    description.matrices.save(output.matrices)
    description.overview.save(output.overview)
    write_tables(output, description.tables)
