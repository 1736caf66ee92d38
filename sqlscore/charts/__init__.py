"""The charts, as Vega-Lite specifications.

They are plain dictionaries, since importing Altair and checking them costs more than drawing them. Users'
text enters as data or as a title, and never as a field's name or an expression.
"""

FOUR_FIFTHS = 0.8
"""The adverse impact ratio under which `fairness` flags a group, and at which its chart draws a line."""
