"""One model for each segment of the population, on one scale."""

from sqlscore.scorecard.segments.building import fit_segments
from sqlscore.scorecard.segments.segmented import Segmented
