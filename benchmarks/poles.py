"""Whether antoine and vft reach the minimum of a brute-force scan, and say so where there is none.

The data are measured. They come from an archive of ThermoML files that is not in the repository.

python benchmarks/poles.py [ARCHIVE.tar.xz]
"""

import sys
import time
from collections import Counter, defaultdict

from common import print_table

# isort: split
import numpy as np
import pole_scan

GAPS = np.geomspace(1e-2, 1e7, 2000)


def main():
    counts = defaultdict(Counter)
    seconds = defaultdict(list)
    for measured in pole_scan.measured_sets(*sys.argv[1:2]):
        least = pole_scan.scanned_minimum(measured.table, GAPS)
        start = time.process_time()
        squares, warnings = pole_scan.fitted_squares(measured)
        count = counts[measured.model]
        if least:
            seconds[measured.model].append(time.process_time() - start)
            count["finite"] += 1
            count["reached"] += squares <= least * (1 + 1e-6)
        else:
            count["infinite"] += 1
            count["said"] += any("infinity" in message for message in warnings)
    rows = []
    for model, count in counts.items():
        cells = [str(count[key]) for key in ("finite", "reached", "infinite", "said")]
        rows.append([f"`{model}`", *cells, f"{1e3 * np.median(seconds[model]):.0f} ms"])
    header = ["model", "sets with a minimum", "reached", "sets without", "said so", "median time"]
    print_table(header, rows)


if __name__ == "__main__":
    main()
