"""``python -m psle_opt`` is ``psle-opt``."""

import sys

from psle_opt.cli import main

if __name__ == "__main__":
    sys.exit(main())
