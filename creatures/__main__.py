import sys

from creatures.cli import main

sys.exit(main())
