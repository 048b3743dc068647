import io
from types import SimpleNamespace

import pandas as pd
import pytest

from crlasso.cli import main


@pytest.fixture
def command(tmp_path, capsys):
    """Run predict or evaluate on a model and a table, either of which may be a file already."""

    def run(name, model, data, *options):
        if hasattr(model, "save"):
            model.save(model := tmp_path / "model.json")
        if isinstance(data, pd.DataFrame):
            data.to_csv(data := tmp_path / "new.csv", index=False)
        status = main([name, str(model), str(data), *map(str, options)])
        out, err = capsys.readouterr()
        is_csv = status == 0 and (name == "predict" or "--csv" in options)
        table = pd.read_csv(io.StringIO(out), index_col=0, dtype=str).map(float) if is_csv else None
        return SimpleNamespace(status=status, out=out, err=err, table=table)

    return run
