"""`python -m mpants`."""

import sys

from mpants.cli import main

sys.exit(main())
