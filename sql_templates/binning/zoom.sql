{# A value's cell in a finer grid, inside the cells that hold too many rows to cut between. #}
CASE
  {% for zoom in zooms %}
  {% for code in zoom.special %}WHEN {{ x }} = {{ code }} THEN NULL {% endfor %}
  WHEN {{ x }} >= {{ zoom.low }} AND {{ x }} <= {{ zoom.high }}
    THEN {{ loop.index * 10000 }} + FLOOR(CAST({{ x }} - {{ zoom.origin }} AS DOUBLE) / {{ zoom.step }} + {{ zoom.nudge }})
  {% endfor %}
END
