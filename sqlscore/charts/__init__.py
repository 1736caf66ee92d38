"""The charts, as Vega-Lite specifications.

They are plain dictionaries, since importing Altair and checking them costs more than drawing them. Users'
text enters as data or as a title, and never as a field's name or an expression.
"""
