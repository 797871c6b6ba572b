"""How often `compare` calls two equally good candidates different.

It should be at most 5 % of the time.
"""

import sys

from common import print_table

# isort: split
from equal_candidates import DESIGNS, called_different

if __name__ == "__main__":
    count = int(sys.argv[1]) if len(sys.argv) > 1 else 500
    rows = [[label, f"{100 * called_different(label, count) / count:.1f} %"] for label in DESIGNS]
    print_table(["equal candidates", f"called different, of {count} datasets"], rows)
