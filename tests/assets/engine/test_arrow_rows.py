import pickle

import numpy as np
import pyarrow as pa

from assets.engine.arrow_rows import ArrowTables


def test_rows_arrive_from_a_worker_unchanged_and_compressed():
    random = np.random.default_rng(1)
    rows = pa.table(
        {
            "issuer_id": pa.array(np.repeat(["A", "Ünï"], 5000)).dictionary_encode(),
            "pd": pa.array(random.random(10_000), mask=random.random(10_000) < 0.1),
            "assets": np.repeat([-0.0, 5e-324], 5000),
            "unknown": pa.nulls(10_000),
        }
    )
    sent = pickle.dumps(ArrowTables({"zpp": rows, "killing": rows[:0]}), pickle.HIGHEST_PROTOCOL)
    received = pickle.loads(sent)
    assert received == {"zpp": rows, "killing": rows[:0]}
    assert received["zpp"]["assets"].to_numpy().tobytes() == rows["assets"].to_numpy().tobytes()
    assert len(sent) < 0.6 * rows.nbytes
