"""`python -m worker CONCURRENCY`. Start it through `vecurve worker`, which sets its environment."""

import sys

from service.settings import Settings
from worker.app import run

run(Settings(), int(sys.argv[1]))
