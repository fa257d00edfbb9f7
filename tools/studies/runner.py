"""Compute a study's rows: in parallel, and resuming if interrupted."""

import hashlib
import json
from pathlib import Path

import joblib
import pandas as pd
from tqdm import tqdm

from tools import ROOT
from tools.studies.replications import Row, Study


def _fingerprint(study: Study) -> str:
    """Rows from before a change of the code must not be resumed."""
    files = [*(ROOT / "swlasso").rglob("*.py"), *(ROOT / "tools" / "studies").glob("*.py")]
    code = b"".join(path.read_bytes() for path in sorted(files))
    return hashlib.sha256(code + repr(study[1:]).encode()).hexdigest()[:12]


def _batch(study: Study, number: int) -> tuple[int, list[Row]]:
    cases = study.cases()[number * study.batch : (number + 1) * study.batch]
    return number, [study.row(*case) for case in cases]


def run(study: Study, target: Path, scratch: Path, workers: int = -1) -> pd.DataFrame:
    """Write the study's rows to `target`. Finished batches wait in `scratch` until all are done."""
    folder = scratch / f"{target.stem}-{_fingerprint(study)}"
    folder.mkdir(parents=True, exist_ok=True)
    total = len(study.cases())
    parts = [folder / f"{k}.json" for k in range(-(-total // study.batch))]
    waiting = [k for k, part in enumerate(parts) if not part.exists()]
    done = min((len(parts) - len(waiting)) * study.batch, total)
    jobs = (joblib.delayed(_batch)(study, k) for k in waiting)
    with tqdm(desc=target.stem, total=total, initial=done, unit="row", mininterval=1) as bar:
        for number, rows in joblib.Parallel(workers, return_as="generator")(jobs):
            _write_whole(parts[number], json.dumps(rows))
            bar.update(len(rows))
    table = pd.DataFrame([row for part in parts for row in json.loads(part.read_text())])
    _write_whole(
        target, table.round(6).to_csv(index=False, float_format="%.5g", lineterminator="\n")
    )
    for part in parts:
        part.unlink()
    return table


def _write_whole(path: Path, text: str) -> None:
    draft = path.with_suffix(".part")
    draft.write_text(text)
    draft.replace(path)
