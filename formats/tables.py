"""Finds the tables in a grid, among titles, settings and footers, and gives each column its header."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..engine import InputError
from .grid import WHITESPACE, Grid, number_and_rest, split_line
from .labels import electrical_unit, plain, read_label, temperature_unit, temperatures_in

FEWEST_ROWS = 3
_HEADER_ROWS = 6
_PREAMBLE_ROWS = 2000
# A row that begins so is a header, a comment or a footer, even if numbers follow.
_NOT_DATA = re.compile(
    r"(?:[vut]f?|volt\w*|bias|temp\w*\.?) ?(?:[(\[/].*)?|[#%!](?!n/a|ref|div|val|num|nam|nul).*"
    r"|(?:total|sum|mean|average|avg|min|max|minimum|maximum|median|std|stdev|count):?"
)


@dataclass(frozen=True)
class Column:
    position: int  # from 1, as --voltage and --current count
    name: str
    header: str  # the name, with the unit and whatever else stands below it
    group: str  # the cell above the name
    numbers: np.ndarray
    words: np.ndarray

    def __str__(self) -> str:
        return f'"{self.name}"' if self.name else f"column {self.position}"


@dataclass(frozen=True)
class Table:
    columns: list[Column]
    rows: np.ndarray  # in the grid
    preamble: list[str]
    grid: Grid
    named: bool


@dataclass
class _Block:
    names_row: int | None
    start: int  # Rows are counted among those that are not empty.
    stop: int
    after: int  # where the text above it begins


def find_tables(grid: Grid) -> list[Table]:
    return list(_Finder(grid).tables())


class _Finder:
    def __init__(self, grid: Grid) -> None:
        self.grid = grid
        has_word = grid.words > 0
        self.numeric = ~np.isnan(grid.numbers)
        filled = self.numeric | has_word
        self.rows = np.flatnonzero(filled.any(axis=1))
        with_unit = np.array([_has_unit(word, grid.decimal) for word in grid.vocabulary])
        if with_unit.any():
            self.numeric |= with_unit[grid.words]
        self.first_word = grid.words[self.rows, filled.argmax(axis=1)[self.rows]]
        barred = np.array([bool(_NOT_DATA.fullmatch(plain(word))) for word in grid.vocabulary])
        self.counts = np.where(barred[self.first_word], 0, self.numeric.sum(axis=1)[self.rows])

    def tables(self) -> Iterator[Table]:
        header, after = None, 0
        for block in self._blocks():
            if np.count_nonzero(self.counts[block.start : block.stop]) < FEWEST_ROWS:
                continue
            # Under one header, each block may state only its temperature.
            inherits = block.names_row is None and self._states_temperature(after, block.start)
            table = self._table(block, after, header if inherits else None)
            if block.names_row is not None:
                header = (block.names_row, block.start)
            after = block.stop if table.named else after
            yield table

    def _blocks(self) -> list[_Block]:
        """Runs of rows with two numbers or more, joined across damaged rows and remarks."""
        edges = np.flatnonzero(np.diff(self.counts >= 2, prepend=False, append=False)).reshape(-1, 2)
        blocks: list[_Block] = []
        current, previous = None, 0
        for start, stop in edges.tolist():
            names_row = self._names_row(previous, start)
            if names_row is None and current and self._continues(current, start, stop):
                current.stop = stop
            else:
                block = _Block(names_row, start, stop, previous)
                blocks.append(block)
                is_stray = names_row is None and stop - start < FEWEST_ROWS
                if current is None or not is_stray or self._states_temperature(previous, start):
                    current = block
            previous = stop
        return blocks

    def _continues(self, block: _Block, start: int, stop: int) -> bool:
        last, first = self.numeric[self.rows[[block.stop - 1, start]]]
        if start - block.stop > _PREAMBLE_ROWS or self._states_temperature(block.stop, start):
            return False
        if all(self._is_damaged(row, block.stop - 1) for row in range(block.stop, start)):
            return bool((last & first).any())
        alike = stop - start >= FEWEST_ROWS or self.first_word[start] == self.first_word[block.stop - 1]
        return bool(
            alike and (last == first).all() and (block.names_row is not None or not self.first_word[start])
        )

    def _is_damaged(self, row: int, neighbour: int) -> bool:
        """Whether a row with too few numbers is data all the same, like its neighbour."""
        own, other = self.numeric[self.rows[[row, neighbour]]]
        if self.counts[row] == 0 or not (own & other).any():
            return False
        word = self.first_word[row]
        return word in (0, self.first_word[neighbour]) or not re.fullmatch(
            r"[^\W\d][^\d/]{3,}", self.grid.vocabulary[word]
        )

    def _states_temperature(self, start: int, stop: int) -> bool:
        return any(
            temperatures_in(self.grid.line(self.rows[row]))
            for row in range(max(start, stop - _PREAMBLE_ROWS), stop)
            if self.counts[row] < 2
        )

    def _names_row(self, after: int, start: int) -> int | None:
        """The nearest row above the data that names the most columns."""
        best, best_score = None, (0, 0)
        wanted = self.numeric[self.rows[start]]
        for row in range(start - 1, max(after, start - _HEADER_ROWS) - 1, -1):
            cells = self._header_cells(row, start)
            names = [cell for cell, used in zip(cells, wanted, strict=True) if used and _is_name(cell)]
            known = sum(bool(read_label(name).quantity) for name in names)
            if self.counts[row] and self._is_damaged(row, start):
                continue
            if all(_is_unit(name) for name in names) and best is None and row > after:
                above = self._header_cells(row - 1, start)
                if sum(_is_name(cell) and used for cell, used in zip(above, wanted, strict=True)) >= 2:
                    continue
            if len(names) + (known > 0 and sum(map(bool, cells)) > 2) >= 2 and (known, 1) > best_score:
                best, best_score = row, (known, 1)
        return best

    def _header_cells(self, row: int, start: int) -> list[str]:
        line = re.sub(r"^ *[#%!]+ *", "", self.grid.line(self.rows[row])) if self._is_comment(row) else None
        line = self.grid.line(self.rows[row]) if line is None else line
        cells, width = split_line(line, self.grid.separator), self.grid.numbers.shape[1]
        if self.grid.separator == WHITESPACE or len(cells) == 1:
            cells = _spaced_header(line, len(self.grid.cells(self.rows[start])))
        return (cells + [""] * width)[:width]

    def _is_comment(self, row: int) -> bool:
        return self.grid.vocabulary[self.first_word[row]].startswith(("#", "%", "!"))

    def _table(self, block: _Block, after: int, inherited: tuple[int | None, int] | None = None) -> Table:
        names_row, header_stop = inherited or (block.names_row, block.start)
        start, stop = block.start, block.stop
        while start > block.after and start - 1 != names_row and self._is_damaged(start - 1, block.start):
            start -= 1
        while stop < len(self.rows) and self.counts[stop] < 2 and self._is_damaged(stop, block.stop - 1):
            stop += 1
        if not inherited:
            start += self._is_temperature_row(start)
            header_stop = start
        own = np.arange(start, stop)
        rows = self.rows[own[self.counts[own] > 0]]

        width = self.grid.numbers.shape[1]
        names = groups = [""] * width
        below: list[list[str]] = []
        preamble_rows = list(range(max(after, start - _PREAMBLE_ROWS), start))
        if names_row is not None:
            names = self._header_cells(names_row, block.start)
            self._check_width(names_row, rows)
            used = {names_row}
            for row in range(names_row + 1, header_stop):
                if sum(map(bool, cells := self._header_cells(row, block.start))) >= 2 or any(
                    map(_is_unit, cells)
                ):
                    below.append(cells)
                    used.add(row)
            if names_row > 0:
                groups = self._header_cells(names_row - 1, block.start)
            for row in preamble_rows:  # LabVIEW keeps the units among its settings.
                if row < names_row and re.match(
                    r"(?:y_)?units?(?:_label)?\W", plain(self.grid.line(self.rows[row]))
                ):
                    below.append(["", *self._header_cells(row, block.start)[1:]])
            preamble_rows = [row for row in preamble_rows if row not in used]

        whole = len(rows) == rows[-1] - rows[0] + 1
        taken = slice(rows[0], rows[-1] + 1) if whole else rows
        columns = []
        for index in range(width):
            extras = [
                f"({cell})" if _is_unit(cell) and cell[0] not in "([" else cell
                for cell in (row[index] for row in below)
            ]
            numbers, words = self.grid.numbers[taken, index], self.grid.words[taken, index]
            header = " ".join([names[index], *extras]).strip()
            columns.append(Column(index + 1, names[index], header, groups[index], numbers, words))
        preamble = [self.grid.line(self.rows[row]) for row in preamble_rows]
        return Table(columns, rows, preamble, self.grid, names_row is not None)

    def _is_temperature_row(self, row: int) -> bool:
        """Whether a row of bare numbers, such as 300, 300, 350, 350, heads pairs of columns."""
        numbers = self.grid.numbers[self.rows[row], self.numeric[self.rows[min(row + 1, len(self.rows) - 1)]]]
        if len(numbers) < 4 or len(numbers) % 2:
            return False
        low, high = np.fmin(numbers[::2], numbers[1::2]), np.fmax(numbers[::2], numbers[1::2])
        return bool((low == high).all() and len(set(low)) == len(low) and low.max() >= 20)

    def _check_width(self, names_row: int, rows: np.ndarray) -> None:
        """Commas inside numbers, with no quotes, make more cells than the header has."""
        named = len(self.grid.cells(self.rows[names_row]))
        if self.grid.separator != "," or named < 2 or named >= self.grid.numbers.shape[1]:
            return
        spilled = self.numeric[rows, named:].any(axis=1)
        if spilled.any() and not (spilled.all() and (self.grid.numbers[rows, :named] % 1 > 0).any()):
            raise InputError(
                f"line {rows[spilled.argmax()] + 1} has more cells than the header, "
                "as if commas stood inside "
                "its numbers. Separate the columns with semicolons or tabs."
            )


def _has_unit(word: str, decimal: str) -> bool:
    found = number_and_rest(word, decimal)
    return bool(found and electrical_unit(found[1]))


def _is_name(cell: str) -> bool:
    missing = re.fullmatch(r"[-+]?(?:nan|inf\w*)|n/a|none|null|overflow|error|#.*[!?]|#n/a", plain(cell))
    return bool(re.search(r"[^\W\d_]", cell)) and not missing and not re.fullmatch(r"[-+.,\deE]+", cell)


def _is_unit(cell: str) -> bool:
    text = cell.strip("()[] ")
    return bool(electrical_unit(text) or temperature_unit(text))


def _spaced_header(line: str, width: int) -> list[str]:
    """Split a header whose names may hold spaces into `width` cells, or else into none."""
    line = line.strip()
    for cells in (
        re.split(r"\s{2,}|\t", line),
        split_line(line, WHITESPACE),
        re.findall(r"\S+(?:\s+[(\[][^)\]]*[)\]]|\s+/\s+\S+)*", line),
        re.split(r"(?<=[)\]])\s+", line),
        line.split(","),
    ):
        if len(cells) == width:
            return [cell.strip(' ",') for cell in cells]
    return []
