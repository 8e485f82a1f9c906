"""The units of a simulation: one chunk for each trial."""

from estimator.simulation.performance import summarise_study
from estimator.simulation.study import Plan, TrialOutcome, run_trial
from service.store import work
from service.store.models import Stage
from service.store.packing import unpack
from vecurve.documents import SimulationProvenance, SimulationResult
from worker.inputs import Inputs


class SimulationWork:
    def __init__(self, inputs: Inputs) -> None:
        self._inputs = inputs

    def __call__(self, unit: work.UnitId) -> work.Output:
        plan = unpack(Plan, self._inputs.file(unit.job_id, work.INPUT))
        study = plan.study
        if unit.stage == Stage.CHUNK:
            outcome = run_trial(study, unit.number)
            replicates = 0 if outcome.failure else study.inference.replicates
            return work.Output(outcome.model_dump_json().encode(), 1, replicates)

        stored = self._inputs.outputs(unit.job_id, Stage.CHUNK, study.trials)
        result = summarise_study(
            plan, [TrialOutcome.model_validate_json(chunk) for chunk in stored]
        )
        provenance = SimulationProvenance.model_validate_json(
            self._inputs.file(unit.job_id, work.PROVENANCE)
        )
        return work.Output(
            SimulationResult(**dict(result), provenance=provenance).model_dump_json().encode()
        )
