import sys

from crlasso.cli import main

sys.exit(main())
