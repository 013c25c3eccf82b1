"""Run the studies of Septiawan (2018) on automan's workers, and draw their figures.

    python automate.py --dry-run           how many rides, and about how long
    python automate.py table1 --cross      the 55 rides through the paper's best setting
    python automate.py                     everything: uncontrolled, table1 and sigma

See docs/sweeps.md.
"""

import sys

from surfsph.sweep.paper import main

if __name__ == "__main__":
    sys.exit(main())
