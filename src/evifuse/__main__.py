import sys

from evifuse.cli.main import main

sys.exit(main())
