import sys

from subtexel.cli import main

sys.exit(main())
