import os
import re
import sys
import time
from pathlib import Path

# A checkout works uninstalled too, and its jobs find the package from a conda environment.
SOURCE = Path(workflow.current_basedir.get_path_or_uri(secret_free=True)).parents[1] / "src"
if (SOURCE / "crlasso").is_dir():
    sys.path.insert(0, str(SOURCE))
    search_path = [str(SOURCE), os.environ.get("PYTHONPATH")]
    os.environ.update(PYTHONPATH=os.pathsep.join(filter(None, search_path)))

# Every job has one thread. Snakemake tells the linear algebra libraries, but not numba.
os.environ.update(NUMBA_NUM_THREADS="1")

from crlasso.pipeline.config import load_config
from crlasso.errors import InputError

STARTED = time.time()
ENVIRONMENT = "../envs/crlasso.yaml"


def or_stop(function, *arguments):
    """Call a function; a user's mistake ends the run with its message and no traceback."""
    try:
        return function(*arguments)
    except InputError as error:
        print(f"\n{error}\n", file=sys.stderr, flush=True)
        os._exit(1)  # Snakemake would wrap any exception in a traceback; no job has begun


CONFIG_FILES = [Path(file).name for file in workflow.configfiles]
SETTINGS = or_stop(load_config, config, " or ".join(CONFIG_FILES) or "the config")
STUDIES = SETTINGS["studies"]


wildcard_constraints:
    study="|".join(map(re.escape, STUDIES)),
    method=r"[^/]+",
    analysis="screened_once|nested|stability|permutation",
    first=r"[1-9]\d*",
    last=r"[1-9]\d*",
    part=r"[1-9]\d*",
    parts=r"[1-9]\d*",


include: "helpers/settings.smk"
include: "helpers/batches.smk"
include: "helpers/targets.smk"
include: "helpers/resources.smk"
