"""What a user of 0.3.0 might pickle, and do with it later. Never edit it to make a test pass.

`python objects.py`, run with 0.3.0, wrote objects.pickle and objects.json.
"""

import json
import pickle
import sys
from pathlib import Path

from scipy import stats

import gmlib as gm

HERE = Path(__file__).parent
sys.path.insert(0, str(HERE.parent))
import record  # noqa: E402

P = record.program_of("0.3.0")


def made():
    heavy = stats.pareto(1.3).rvs(2000, random_state=0)
    return {
        "indices": [*P.SHARES, gm.gini, gm.atkinson(2), gm.entropy(-1)],
        "list": gm.Empirical(P.WITH_ZEROS),
        "results": [
            gm.correct(P.WITH_ZEROS, indices=["gini", *P.SHARES], level=0.9, rng=0),
            gm.correct(heavy, method="jackknife"),
            gm.correct_by(P.WEALTH, P.HALF, indices="gini"),
        ],
    }


def used(objects):
    indices = objects["indices"]
    return {
        "indices": [[i.name, i(P.PAY), i.bias(P.TOWN, 5)] for i in indices],
        "corrected": gm.correct(P.PAY, indices=indices, method="jackknife").table,
        "equal": indices[:2] == P.SHARES,
        "list": gm.gini.bias(objects["list"], 5),
        "results": [[r.table, r.notes, bool(repr(r))] for r in objects["results"]],
    }


if __name__ == "__main__":
    stored = pickle.dumps(made(), protocol=4)
    seen = json.dumps(record.as_json(used(pickle.loads(stored))), indent=1, ensure_ascii=False)
    (HERE / "objects.pickle").write_bytes(stored)
    (HERE / "objects.json").write_text(seen + "\n", encoding="utf-8")
