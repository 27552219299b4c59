"""Many superposed copies of a model: the cost of a packet, and of starting them."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

import selfsim
from benchmarks.support import DATA, Row, against_noise

COUNT = 2**18
GOLDEN = Path(__file__).resolve().parents[2] / "tests" / "golden" / "models"
BELLCORE = DATA / "traces" / "bellcore-pAug89.txt.gz"


def rows() -> Iterator[Row]:
    models = {
        "the preset `lan`": selfsim.preset("lan"),
        "a multiscale fit with sizes": selfsim.load_model(GOLDEN / "fit-multiscale.json"),
    }
    if BELLCORE.exists():
        models["a multiscale fit of Bellcore"] = selfsim.fit(selfsim.read(BELLCORE), "multiscale")
    for name, model in models.items():
        source = model.superposed(1000).source(seed=1)
        yield against_noise(f"a packet of 1,000 copies of {name}", partial(source.take, COUNT), COUNT)
        many = model.superposed(100_000)
        work = f"starting 100,000 copies of {name}, in {many.source(1).state_size / 1e6:.0f} MB"
        yield against_noise(work, partial(many.source, 1), 1, rounds=5)
