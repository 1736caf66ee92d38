"""How well a score ranks, where to cut it, whether its pds hold, and whether its population has moved."""

from sqlscore.validation.discrimination import evaluate
from sqlscore.validation.grades import calibration
from sqlscore.validation.performance import bands
from sqlscore.validation.stability import psi
from sqlscore.validation.strategy import cutoffs
from sqlscore.validation.swaps import swap_set
