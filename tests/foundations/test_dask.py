import numpy as np
import pytest
from scipy import stats

import ruinlib as rl

distributed = pytest.importorskip("distributed", reason="needs the dask extra")


@pytest.mark.slow
def test_a_dask_cluster_gives_the_serial_numbers_exactly():
    model = rl.ARMA(stats.expon(-1, 1 / 1.2), ar=[0.3])

    def experiment(rng):
        return rl.estimate_adjustment(model.sample(10_000, rng=rng), method="blocks", block=3)

    where = {"host": "127.0.0.1", "dashboard_address": None}
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, **where) as cluster,
        distributed.Client(cluster) as client,
    ):
        spread_out = rl.replicate(experiment, 40, rng=1, workers=client.map)
    np.testing.assert_array_equal(spread_out, rl.replicate(experiment, 40, rng=1))
