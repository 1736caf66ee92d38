"""The sections of a report, after its verdict."""

from sqlscore.reporting.blocks import Section
from sqlscore.reporting.sections import data, history, lending, model, performance, reproduction, stability
from sqlscore.reporting.study import Study

_SECTIONS = (
    data.samples,
    model.features,
    model.description,
    model.card,
    lending.policy,
    lending.changes,
    performance.discrimination,
    performance.bands,
    performance.cutoffs,
    performance.calibration,
    stability.stability,
    lending.fairness,
    history.history,
    history.forecast,
    history.migration,
    reproduction.reproduction,
)


def sections(study: Study) -> list[Section]:
    """Those that have something to show."""
    return [section for section in (make(study) for make in _SECTIONS) if section]
