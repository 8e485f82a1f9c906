"""Measurements and whole-product checks, each behind a make target. None is a timed test."""

import os

from service.runtime.environment import ONE_BLAS_THREAD

os.environ.update(ONE_BLAS_THREAD)
