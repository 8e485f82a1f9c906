"""What can be asked."""

from estimator.request.analysis import Analysis
from estimator.request.answers import (
    FEWEST_REPLICATES,
    ContrastName,
    Grid,
    Inference,
    Sensitivity,
    Surface,
    Tests,
)
from estimator.request.columns import (
    Arm,
    Assay,
    Baseline,
    Covariate,
    Event,
    GroupedCovariate,
    Label,
    Marker,
    ModelName,
    Moderate,
    Name,
    TransformName,
    column_of,
)
from estimator.request.model import LinkName, MarkerModelName, Model
from estimator.request.trial_request import Sampling, TrialRequest, named_columns

__all__ = [
    "FEWEST_REPLICATES",
    "Analysis",
    "Arm",
    "Assay",
    "Baseline",
    "ContrastName",
    "Covariate",
    "Event",
    "Grid",
    "GroupedCovariate",
    "Inference",
    "Label",
    "LinkName",
    "Marker",
    "MarkerModelName",
    "Model",
    "ModelName",
    "Moderate",
    "Name",
    "Sampling",
    "Sensitivity",
    "Surface",
    "Tests",
    "TransformName",
    "TrialRequest",
    "column_of",
    "named_columns",
]
