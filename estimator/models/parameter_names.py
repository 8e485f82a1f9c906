"""The parameters of steps 1 and 2 under the names that results and simulation designs use."""

from collections.abc import Mapping

import numpy as np

from estimator.models.joint_law import JointLaw
from estimator.models.specification import Structure


def baseline_names(structure: Structure) -> list[str]:
    """A categorical baseline has log odds against its first value: `baseline[1]:intercept`."""
    columns = ["intercept", *structure.covariate_terms("baseline")]
    if structure.continuous_baseline:
        return [*columns, "sd"]
    return [f"{value}:{column}" for column in columns for value in structure.baseline_terms]


def marker_names(structure: Structure) -> list[str]:
    covariates = structure.covariate_terms("marker")
    return ["intercept", *covariates, *structure.marker_terms, *structure.sd_terms]


def named_baseline_model(law: JointLaw) -> dict[str, float | None] | None:
    structure, values = law.structure, law.baseline[:, 0]
    if structure.baseline_kind == "none":
        return None
    if not structure.continuous_baseline:
        by_value = values.reshape(-1, len(structure.baseline_values))
        values = (by_value[:, 1:] - by_value[:, :1]).ravel()
    return dict(zip(baseline_names(structure), values.tolist(), strict=True))


def named_marker_model(law: JointLaw) -> dict[str, float | None]:
    return dict(zip(marker_names(law.structure), law.marker[:, 0].tolist(), strict=True))


def law_from_names(
    structure: Structure,
    baseline: Mapping[str, float],
    marker: Mapping[str, float],
    *,
    latent: bool,
) -> JointLaw:
    values = np.array([baseline[name] for name in baseline_names(structure)])
    if not structure.continuous_baseline:
        by_value = values.reshape(len(structure.columns("baseline")), len(structure.baseline_terms))
        values = np.pad(by_value, ((0, 0), (1, 0))).ravel()
    marker_values = np.array([[marker[name]] for name in marker_names(structure)])
    return JointLaw(structure, values[:, None], marker_values, latent, structure.level_design)
