"""A chart as static SVG, to put inside a page, or as the content of a file."""

import re
from html import escape

from sqlscore.charts.style import CONFIG, Chart

_TAG = re.compile(r"<[^>]*>")
_UNUSED = re.compile(
    r' (?:class|role|aria-[\w-]+|pointer-events|version|xmlns(?::xlink)?|font-family)="[^"]*"| opacity="1"'
)
_LONG_NUMBER = re.compile(r"(\d\.\d\d)\d+(?![\de])")


def draw(chart: Chart, titled: bool = False) -> str:
    """Vega escapes text itself, so `<` and `>` are found only at the ends of tags."""
    import vl_convert

    drawn = vl_convert.vegalite_to_svg(chart.alone if titled else chart.on_page, allowed_base_urls=[])
    drawn = re.sub(r'<path class="(?:back|fore)ground"[^>]*>', "", drawn)
    drawn = _TAG.sub(lambda tag: _LONG_NUMBER.sub(r"\1", _UNUSED.sub("", tag[0])), drawn)
    about = f'role="img" aria-label="{escape(chart.title)}" font-family="{CONFIG["font"]}"'
    return drawn.replace("<svg", f"<svg {about}", 1)


def picture(chart: Chart, ending: str) -> bytes:
    """A .png, .svg or .html file. The page has no script, and fetches nothing."""
    import vl_convert

    if ending == ".png":
        return vl_convert.vegalite_to_png(chart.alone, scale=2, allowed_base_urls=[])
    if ending == ".svg":
        return vl_convert.vegalite_to_svg(chart.alone, allowed_base_urls=[]).encode()
    head = f'<!DOCTYPE html>\n<meta charset="utf-8">\n<title>{escape(chart.title)}</title>'
    return f"{head}\n{draw(chart, titled=True)}\n".encode()
