"""What a user of 0.4.0 might pickle, and do with it later. Never edit it to make a test pass.

`python objects.py`, run with 0.4.0, wrote objects.pickle and objects.json.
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

P = record.program_of("0.4.0")


def made():
    indices = [gm.extended_gini(3), gm.bonferroni, gm.hoover, gm.cv, gm.palma]
    return {
        "indices": [*indices, gm.Index.from_function(stats.variation, "variation")],
        "simulated": gm.palma.simulated_bias(gm.GammaMixture([1], [0.3]), 5),
        "result": gm.correct(P.PAY, indices=indices),
    }


def used(objects):
    simulated = objects["simulated"]
    return {
        "indices": [[i.name, i(P.PAY)] for i in objects["indices"]],
        "corrected": gm.correct(P.PAY, indices=objects["indices"], method="jackknife").table,
        "simulated": [simulated.bias, simulated.se, [note.kind for note in simulated.notes]],
        "result": [objects["result"].table, objects["result"].notes],
    }


if __name__ == "__main__":
    stored = pickle.dumps(made(), protocol=4)
    seen = json.dumps(record.as_json(used(pickle.loads(stored))), indent=1, ensure_ascii=False)
    (HERE / "objects.pickle").write_bytes(stored)
    (HERE / "objects.json").write_text(seen + "\n", encoding="utf-8")
