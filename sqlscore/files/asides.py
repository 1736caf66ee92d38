"""Lines among and under a table's rows that are no rows, told by how they differ from its first rows."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import median_high

from sqlscore.files.layout import Layout, Row, filled, shape
from sqlscore.files.options import Reading
from sqlscore.files.spellings import TOTAL, is_figure, is_word

_TRAILER = re.compile(
    r"(?i).*:(\s|$)|\W*(trailer|trl|t$|eof|end of|rows?|records?|(row|record|line).?count|source|generated"
    r"|exported|printed|page|fuente|fonte|registros)\b"
)


@dataclass(frozen=True)
class Usual:
    """What one column holds in the first rows."""

    values: frozenset[str]
    has_figures: bool
    is_filled: bool
    shapes: frozenset[str]

    @classmethod
    def of(cls, cells: Sequence[str]) -> "Usual":
        values = frozenset(cells) - {""}
        has_figures = sum(map(is_figure, values)) > sum(map(is_word, values))
        return cls(values, has_figures, 2 * cells.count("") < len(cells), frozenset(map(shape, values)))

    def excludes(self, text: str) -> bool:
        """Whether the column is too regular to hold the text: figures, codes of one form, single words."""
        if self.has_figures or not self.values:
            return True
        is_code = len(self.shapes) == 1 and len(self.values) > 1
        is_phrase = " " in text and not any(" " in each for each in self.values)
        return shape(text) not in self.shapes and (is_code or is_phrase)


class Asides:
    def __init__(self, layout: Layout, reading: Reading) -> None:
        self.layout, self.width = layout, len(layout.names)
        self._nulls = {"-", *reading.nulls}
        self._reading = reading
        self._usual: dict[int, Usual] = {}
        rows = [row for row in layout.sample if filled(row) > 1 and not self.is_header(row)]
        rows = [row for row in rows if len(row) >= layout.named_width and not filled(row[self.width :])]
        usual_cells = median_high(map(filled, rows)) if rows else 0
        while rows and filled(rows[-1]) < usual_cells:  # these may be the trailers of a short file
            rows.pop()
        self.rows = [row for row in rows if not re.search(TOTAL, "\t".join(row))] or rows
        """The first rows that are surely rows."""

    def usual(self, position: int) -> Usual:
        if position not in self._usual:
            cells = [row[position].strip() for row in self.rows if position < len(row)]
            self._usual[position] = Usual.of(cells)
        return self._usual[position]

    def is_header(self, row: Row) -> bool:
        """The header comes again on each page of a report, and where files were joined."""
        header = self.layout.header
        if self.width == 1 or not header or not row or row[-1].strip() != header[-1]:
            return False
        return [cell.strip().lstrip("\ufeff") for cell in row] == header and any(map(is_word, header))

    def is_title(self, row: Row, after_gap: bool) -> bool:
        """Whether a line among the rows is a section's title, or a cell beside the table.

        A borrower may have nothing but a name, so that needs more proof here than under the table.
        """
        is_full = len(row) > 1 and row[0].strip() and row[-1].strip()  # the quick way out, for most rows
        if after_gap and 1 < len(row) < self.layout.named_width and all(map(is_word, row)):
            return self.usual(0).has_figures or row[1][:1] == " "  # a title that holds the separator
        if self.width == 1 or is_full or filled(row) != 1:
            return False
        position, text = cells_of(row)[0]
        usual = self.usual(position)
        if self._is_beside(position):
            return True
        if not is_word(text) or text in self._nulls or shape(text) in usual.shapes:
            return False
        if len(row) < self.layout.named_width:
            return after_gap or usual.excludes(text) or " " in text
        # A model's input that holds a word is an error, and no reason to leave an applicant out.
        is_input = position < self.width and self._reading.is_input(self.layout.names[position])
        return after_gap or (self.width > 2 and usual.excludes(text) and not is_input)

    def is_footnote(self, row: Row, after_gap: bool) -> bool:
        """Whether a line that ends the table is a note or a trailer, and not one of its rows."""
        cells = cells_of(row)
        if not cells or self.width == 1:
            return False
        position, text = cells[0]
        usual = self.usual(position)
        is_unlike = is_word(text) and shape(text) not in usual.shapes
        if len(cells) == 1:
            # A row may have nothing but its id, or its category.
            may_be_level = len(row) == 2 and " " not in text and not any(map(is_figure, usual.values))
            return len(row) != self.width or self._is_beside(position) or (is_unlike and not may_be_level)
        if not is_unlike or text in self._nulls:
            return False
        is_worded = bool(_TRAILER.match(text))
        if not self.layout.named_width <= len(row) <= self.width:
            # Not so a row that was cut off, or that holds a stray separator.
            is_ragged = len(row) > self.width and any(map(is_figure, row)) and not (is_worded or after_gap)
            return not is_ragged and (is_worded or after_gap or usual.has_figures)
        usually = sum(self.usual(at).is_filled for at in range(self.width))
        is_misplaced = usual.has_figures and not self._reading.is_input(self.layout.names[position])
        if 2 * len(cells) > usually or len(cells) > 3:
            return len(cells) < usually and is_worded + is_misplaced + after_gap > 1
        return is_worded or is_misplaced

    def _is_beside(self, position: int) -> bool:
        names = self.layout.names
        is_unnamed = position >= self.width or names[position] in self.layout.unnamed
        return is_unnamed and bool(self.rows) and not self.usual(position).values


def cells_of(row: Row) -> list[tuple[int, str]]:
    """The filled cells, with their positions."""
    return [(position, cell.strip()) for position, cell in enumerate(row) if cell.strip()]
