"""`python -m worker CONCURRENCY`. Start it through `vecurve worker`, which sets its environment."""

import sys

from service.runtime.loading import loading

with loading():
    from service.cli.failures import explained
    from service.runtime.database import refuse_newer_database
    from service.settings import Settings
    from worker.app import run

with explained():
    refuse_newer_database(Settings())
run(Settings(), int(sys.argv[1]))
