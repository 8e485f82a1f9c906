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
    INCREASING,
    Arm,
    Assay,
    Baseline,
    Event,
    Label,
    Marker,
    Moderate,
    Name,
    Positive,
    TransformName,
    parts_by_pointer,
    reading_name,
)
from estimator.request.correlates import MOST_MARKERS, Correlates, PanelMarker
from estimator.request.covariates import (
    Covariate,
    CovariateColumn,
    ModelName,
    column_of,
    is_continuous,
    spelt_out,
)
from estimator.request.endpoint import DateColumns, Endpoint, OutcomeKind
from estimator.request.model import HazardName, Knots, LinkName, MarkerModelName, Model, ShapeName
from estimator.request.readings import ReadingsTable
from estimator.request.trial_request import Sampling, TrialRequest, named_columns

__all__ = [
    "FEWEST_REPLICATES",
    "INCREASING",
    "MOST_MARKERS",
    "Analysis",
    "Arm",
    "Assay",
    "Baseline",
    "ContrastName",
    "Correlates",
    "Covariate",
    "CovariateColumn",
    "DateColumns",
    "Endpoint",
    "Event",
    "Grid",
    "HazardName",
    "Inference",
    "Knots",
    "Label",
    "LinkName",
    "Marker",
    "MarkerModelName",
    "Model",
    "ModelName",
    "Moderate",
    "Name",
    "OutcomeKind",
    "PanelMarker",
    "Positive",
    "ReadingsTable",
    "Sampling",
    "Sensitivity",
    "ShapeName",
    "Surface",
    "Tests",
    "TransformName",
    "TrialRequest",
    "column_of",
    "is_continuous",
    "named_columns",
    "parts_by_pointer",
    "reading_name",
    "spelt_out",
]
