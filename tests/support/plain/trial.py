"""A sound table and a request, as arrays.

A reading is NaN if it is missing, and -inf or inf if it is censored.
"""

import numpy as np
import pandas as pd

TRANSFORMS = {"none": np.asarray, "log10": np.log10, "log2": np.log2, "ln": np.log}
INVERSES = {"none": np.asarray, "log10": lambda s: np.power(10, s), "log2": np.exp2, "ln": np.exp}
MODELS = ("baseline", "marker", "risk")


class Assay:
    def __init__(self, request, frame):
        self.transform = TRANSFORMS[request.get("transform", "none")]
        self.restore = INVERSES[request.get("transform", "none")]
        self.lower, self.upper = (
            absent if request.get(name) is None else float(self.transform(request[name]))
            for name, absent in (("limit", -np.inf), ("upper_limit", np.inf))
        )
        columns = [request[name] for name in ("column", "closeout_column") if request.get(name)]
        holds_lower = (self.transform(frame[columns].to_numpy(float)) < self.lower).any()
        rule = request.get("at_limit", "auto")
        self.detected_at_limit = holds_lower if rule == "auto" else rule == "detected"

    def read(self, values, detected_at_limit=False):
        values = self.transform(np.asarray(values, float))
        below = values < self.lower if detected_at_limit else values <= self.lower
        return np.where(below, -np.inf, np.where(values >= self.upper, np.inf, values))

    def seen(self, readings):
        return np.clip(readings, self.lower, self.upper)


class Trial:
    def __init__(self, frame, request):
        self.request, self.model = request, request.get("model", {})
        self.frame = frame = self._follow_up(frame, request["outcome"])
        self.z = (frame[request["arm"]["column"]] == request["arm"].get("vaccine", 1)).to_numpy()
        self._read_marker(request["marker"])
        self._read_baseline(request.get("baseline"))
        covariates = [
            {"column": one} if isinstance(one, str) else one
            for one in request.get("covariates", [])
        ]
        self.x = {model: self._design(covariates, model) for model in MODELS}
        factors = [one["column"] for one in covariates if one.get("kind") != "continuous"]
        self.mixing = self.model.get(
            "mixing", "multinomial" if len(factors) == len(covariates) else "bayes"
        )
        self.level = self._combinations(factors)
        self.stratum = self._combinations(request.get("sampling", {}).get("strata", factors))
        self.profile = self._combinations([one["column"] for one in covariates])

    def sampling_weights(self, members, eps):
        weights = np.zeros(len(eps))
        for arm, case in np.ndindex(2, 2):
            group = (self.z == arm) & (self.case == case)
            cells = [group & (self.stratum == one) for one in np.unique(self.stratum[group])]
            if not all((cell & members).any() for cell in cells):
                cells = [group] if (group & members).any() else []
            for cell in cells:
                sampled = cell & members
                weights[sampled] = eps[sampled] * eps[cell].sum() / eps[sampled].sum()
        return weights

    def _follow_up(self, frame, outcome):
        self.kind, visit = outcome.get("kind", "binary"), outcome.get("marker_time", 0)
        time = frame[outcome["time_column"]] if "time_column" in outcome else np.ones(len(frame))
        time = np.asarray(time - (frame[visit] if isinstance(visit, str) else visit), float)
        frame, self.time = frame[time > 0], time[time > 0]
        values = frame[outcome["column"]].to_numpy()
        measured = self.kind in ("count", "continuous")
        self.y = (values if measured else values == outcome.get("event", 1)).astype(float)
        self.case = (self.y > 0) & (self.kind != "continuous")
        return frame

    def _read_marker(self, request):
        self.marker = Assay(request, self.frame)
        closeout = self.frame.get(request.get("closeout_column"), np.nan)
        readings = np.where(self.z, self.frame[request["column"]], closeout)
        self.s = self.marker.read(readings, self.marker.detected_at_limit)

    def _read_baseline(self, request):
        """No baseline is one category, known for everyone."""
        self.categories = None
        if request is None:
            self.categories, self.b = [None], np.zeros(len(self.frame))
        elif request.get("kind") == "categorical":
            codes, values = pd.factorize(self.frame[request["column"]], sort=True)
            self.categories, self.b = list(values), np.where(codes < 0, np.nan, codes)
        else:
            self.baseline = Assay(request, self.frame)
            readings = self.frame[request["column"]]
            if request.get("fill_from_placebo_marker"):
                readings = readings.fillna(self.frame[self.request["marker"]["column"]][~self.z])
            self.b = self.baseline.read(readings, self.baseline.detected_at_limit)

    def _design(self, covariates, model):
        columns = {"intercept": np.ones(len(self.frame))}
        for covariate in (one for one in covariates if model in one.get("models", MODELS)):
            name = covariate["column"]
            values = self.frame[name].to_numpy()
            if covariate.get("kind") == "continuous":
                columns[name] = values
            else:
                columns |= {f"{name}[{one}]": values == one for one in np.unique(values)[1:]}
        return pd.DataFrame(columns, dtype=float)

    def _combinations(self, columns):
        if not columns:
            return np.zeros(len(self.frame), int)
        return self.frame.groupby(columns).ngroup().to_numpy()
