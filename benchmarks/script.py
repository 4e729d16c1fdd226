"""One plan as a user would script it: SciPy's Dijkstra from each depot, then POT. It prints the cost."""

import sys

import numpy as np
import ot
import pandas as pd
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

sites, routes = (pd.read_csv(f"{sys.argv[1]}/{name}.csv") for name in ("sites", "routes"))
size = max(routes.origin.max(), routes.destination.max()) + 1
graph = csr_array((routes.cost, (routes.origin, routes.destination)), shape=(size, size))
depots, stores = sites[sites.supply > 0], sites[sites.demand > 0]
costs = np.pad(dijkstra(graph, directed=False, indices=depots.site)[:, stores.site], ((0, 0), (0, 1)))
demand = np.append(stores.demand, depots.supply.sum() - stores.demand.sum())
print(ot.emd2(depots.supply.to_numpy(float), demand.astype(float), costs))
