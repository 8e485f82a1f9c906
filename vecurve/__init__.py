"""A client for the vecurve service. The names below are the public ones."""

from vecurve.client import Client
from vecurve.replies import Dataset, Job, JobError, ServiceError, VecurveError

__all__ = ["Client", "Dataset", "Job", "JobError", "ServiceError", "VecurveError"]
