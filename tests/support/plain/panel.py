"""What a panel's result should hold, by the path of each number in it."""

import numpy as np
from scipy import special, stats

from tests.support.plain.fit import CONTRASTS
from tests.support.plain.marker import PlainMarker, joint_fit, weighted_sd

IDENTITY, LOG, PROBIT = (np.asarray, np.asarray), (np.log, np.exp), (special.ndtri, special.ndtr)


class PlainPanel:
    """An array of `draws` holds the estimate, and then each replicate."""

    def __init__(self, frame, request):
        self.request, inference = request, request["inference"]
        self.markers = {
            one.get("name", one["column"]): PlainMarker(frame, request, one)
            for one in request["markers"]
        }
        trial = next(iter(self.markers.values())).trial
        self.kind, size = trial.kind, len(trial.z)
        self.eps = [np.ones(size)] + [
            np.random.default_rng([inference.get("seed", 0), r]).standard_exponential(size)
            for r in range(inference["replicates"])
        ]
        self.level, self.log = inference.get("level", 0.95), inference.get("scale") != "identity"
        self.z, self.has_ratios = special.ndtri(0.5 + self.level / 2), self.kind != "continuous"
        self.contrast = request.get("contrast", "ve" if self.has_ratios else "risk_difference")
        scales = {"count": LOG, "continuous": IDENTITY}
        self.risk_scale = scales.get(self.kind, PROBIT) if self.log else IDENTITY

    def expected(self, centres):
        """`centres` are the result's: a bent curve may meet the overall risk more than once."""
        markers, slopes = {}, []
        for name, marker in self.markers.items():
            fits = [marker.fit(eps) for eps in self.eps]
            draws = {part: np.array([fit[part] for fit in fits]) for part in fits[0]}
            markers[name] = self._marker(marker, draws, centres.get(name))
            slopes.append(draws["slope"])
        if len(self.eps) > 1:
            for marker, adjusted in zip(markers.values(), _adjusted(np.array(slopes)), strict=True):
                marker["slope"] |= adjusted
        return {"markers": markers, "joint": self._joint() if self.request.get("joint") else None}

    def _marker(self, marker, draws, centre):
        expected = self._association(draws["slope"], weighted_sd(marker.s, marker.w))
        expected |= _counts(marker.trial, marker.rows) | {"controlled": {}, "tertiles": []}
        for name in marker.subgroups():
            placebo, vaccine = draws[f"placebo/{name}"][:, None], draws[f"vaccine/{name}"]
            expected["controlled"][name] = self._contrast(placebo, vaccine) | {
                "risk_vaccine": self._curve(vaccine, self.risk_scale),
                "risk_placebo": self._curve(placebo + 0 * vaccine, self.risk_scale),
            }
        for index, rows in enumerate(marker.tertiles):
            tertile = _counts(marker.trial, rows)
            tertile["range"] = marker.trial.marker.restore([f(marker.s[rows]) for f in (min, max)])
            tertile["risk"] = self._scalar(draws["tertile_risks"][:, index], self.risk_scale)
            if index:
                term = draws["tertile_terms"][:, index - 1]
                tertile |= {"coefficient": self._coefficient(term), "ratio": self._ratio(term)}
            expected["tertiles"].append(tertile)
        if not self.has_ratios:
            return expected | {"confounding": None, "mediation": None}
        return expected | {
            "confounding": self._confounding(marker, draws, centre),
            "mediation": self._mediation(marker, draws) if marker.below_limit >= 0.05 else None,
        }

    def _confounding(self, marker, draws, centre):
        ratio = self._scalar(draws["at_quantiles"][:, 1] / draws["at_quantiles"][:, 0], LOG)
        low, high = marker.quantiles(0.15, 0.85)
        s0 = float(marker.trial.marker.transform(centre))
        middle = marker.controlled(marker.ones)([s0])
        strength = self.request.get("confounding", 2) ** (np.abs(marker.grid - s0) / (high - low))
        factor, risk = strength**2 / (2 * strength - 1), draws["vaccine/marginal"]
        # Every replicate is moved by the estimate's factor.
        flattened = risk * np.clip(middle / risk[0], 1 / factor, factor)
        expected = {
            "quantiles": marker.trial.marker.restore([low, high]),
            "risk_ratio": ratio,
            "e_value": _e_value(ratio["estimate"]),
            "centre": marker.centre(draws["vaccine"][0], s0),
            "conservative": self._contrast(draws["placebo/marginal"][:, None], flattened)
            | {"risk_vaccine": self._curve(flattened, self.risk_scale)},
        }
        if "lower" in ratio:
            expected["e_value_limit"] = _e_value(np.clip(1, ratio["lower"], ratio["upper"]))
        return expected

    def _mediation(self, marker, draws):
        placebo, vaccine, at_limit = draws["placebo/marginal"], draws["vaccine"], draws["at_limit"]
        mediated = 1 - np.log(at_limit / placebo) / np.log(vaccine / placebo)
        return {
            "below_limit": marker.below_limit,
            "direct": self._scalar(at_limit / placebo, LOG),
            "indirect": self._scalar(vaccine / at_limit, LOG),
            "proportion_mediated": {"estimate": mediated[0]} | self._percentiles(mediated[1:]),
        }

    def _percentiles(self, replicates):
        if not len(replicates):
            return {}
        tail = (1 - self.level) / 2
        lower, upper = np.quantile(replicates, [tail, 1 - tail], method="inverted_cdf")
        return {"lower": lower, "upper": upper}

    def _joint(self):
        fits = [joint_fit(list(self.markers.values()), eps) for eps in self.eps]
        slopes, w = np.array([fit[0] for fit in fits]).T, fits[0][1]
        return {
            name: self._association(slope, weighted_sd(one.s, w)) | _counts(one.trial, w > 0)
            for (name, one), slope in zip(self.markers.items(), slopes, strict=True)
        }

    def _association(self, slope, sd):
        return {
            "slope": self._coefficient(slope),
            "ratio": self._ratio(slope),
            "sd": sd,
            "slope_per_sd": self._scalar(slope * sd),
            "ratio_per_sd": self._ratio(slope * sd),
        }

    def _ratio(self, draws):
        return self._scalar(np.exp(draws), LOG) if self.has_ratios else None

    def _coefficient(self, draws):
        if len(draws) == 1:
            return self._scalar(draws)
        sd = draws[1:].std(ddof=1)
        p_value = 2 * special.ndtr(-abs(draws[0]) / sd)
        return self._scalar(draws) | {"std_error": sd, "p_value": p_value}

    def _contrast(self, placebo, vaccine):
        contrast = CONTRASTS[self.contrast]
        if self.contrast == "risk_difference" or not self.log:
            return self._curve(contrast(placebo, vaccine), IDENTITY)
        return self._curve(vaccine / placebo, (np.log, lambda log: contrast(1, np.exp(log))))

    def _scalar(self, draws, scale=IDENTITY):
        curve = self._curve(draws[:, None], scale)
        parts = {"estimate": curve["estimate"]} | curve.get("pointwise", {})
        return {name: values[0] for name, values in parts.items()}

    def _curve(self, draws, scale):
        forth, back = scale
        estimate, replicates = forth(draws[0]), forth(draws[1:])
        if not len(replicates):
            return {"estimate": back(estimate)}
        sd = replicates.std(axis=0, ddof=1)
        critical = np.quantile((np.abs(replicates - estimate) / sd).max(axis=1), self.level)

        def limits(width):
            lower, upper = np.sort([back(estimate - width * sd), back(estimate + width * sd)], 0)
            return {"lower": lower, "upper": upper}

        band = limits(critical) | {"critical_value": critical}
        return {"estimate": back(estimate), "pointwise": limits(self.z), "simultaneous": band}


def _counts(trial, rows):
    return {"assayed": rows.sum(), "cases": (rows & trial.case).sum()}


def _e_value(ratio):
    away = max(ratio, 1 / ratio)
    return away + np.sqrt(away * (away - 1))


def _adjusted(slopes):
    """From (marker, draw)."""
    sd = slopes[:, 1:].std(axis=1, ddof=1)
    t, moves = np.abs(slopes[:, 0]) / sd, np.abs(slopes[:, 1:] - slopes[:, :1]) / sd[:, None]
    p_values, order, adjusted, before = 2 * special.ndtr(-t), np.argsort(-t), {}, 0
    for place, index in enumerate(order):
        count = (moves[order[place:]].max(axis=0) >= t[index]).sum()
        before = adjusted[index] = max((1 + count) / slopes.shape[1], p_values[index], before)
    q_values = stats.false_discovery_control(p_values)
    return [{"p_adjusted": adjusted[i], "q_value": q_values[i]} for i in range(len(t))]
