"""CSV and other delimited text: its encoding, its delimiter and its header."""

import csv
import io
import re
from contextlib import suppress
from itertools import islice, pairwise
from typing import IO

import polars as pl

from actuarial_engine.core.errors import UserError
from actuarial_engine.core.progress import Progress
from actuarial_engine.intake.encodings import find_encoding, utf8_blocks
from actuarial_engine.intake.evidence import Evidence
from actuarial_engine.intake.headers import Header, filled, find_header, is_figure
from actuarial_engine.intake.layout import Row, lay_out, measure_of
from actuarial_engine.intake.limits import LAST_HEADER_ROW
from actuarial_engine.intake.options import Options
from actuarial_engine.intake.sections import Part, Sections
from actuarial_engine.intake.splitting import CELLS, Splitter
from actuarial_engine.intake.stacking import Stack
from actuarial_engine.intake.table import ROW, SURPLUS, TIDY, Batches, Table
from actuarial_engine.intake.threads import one_ahead
from actuarial_engine.intake.wording import WARNING, counted, quoted

_DELIMITERS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars", " ": "spaces"}
_SPELT_OUT = {"comma": ",", "semicolon": ";", "tab": "\t", r"\t": "\t", "space": " "}
_ONE_COLUMN = "\x1f"
_QUOTED_WORDS = re.compile(r'"[^"]*"(?: "[^"]*")+\n')
_SEP_LINE = re.compile(r'"?sep=(.)"?[,;\t]*\n', re.IGNORECASE)


def text_table(name: str, file: IO[bytes], options: Options, progress: Progress) -> Table:
    encoding, guessed_word = find_encoding(name, file, options.encoding)
    lines = _first_lines(name, file, encoding, options.header_row or LAST_HEADER_ROW)
    declared = _SEP_LINE.fullmatch(lines[0])
    if declared:
        lines[0] = "\n"
    delimiter = _given(options.delimiter or (declared and declared[1])) or _detected(lines, options)
    rows = _first_rows(lines, delimiter)
    split = f"split at {_DELIMITERS.get(delimiter, repr(delimiter))}"
    notes = [f"Read as {encoding} text, {'in one column' if delimiter == _ONE_COLUMN else split}."]
    if guessed_word:
        word = "" if options.drop or options.keep else f", which gives {quoted(guessed_word)}"
        notes.append(f"{WARNING}The code page {encoding} is a guess{word}. If it is wrong, give --encoding.")
    header = _over_row_names(find_header(rows, options), rows, lines, options, notes)
    stack = Stack(header.names, options)
    sections = Sections(stack, rows, header, options)
    last = max(sections.first.rows, default=0)
    header_end = last + sum((cell or "").count("\n") for cell in rows[last]) if last else int(bool(declared))

    def batches() -> Batches:
        splitter, short = Splitter(name, delimiter, max(len(header.names), 1)), Evidence()
        with progress("Reading", file.seek(0, io.SEEK_END)) as advance:
            for cells in one_ahead(splitter.batches(utf8_blocks(name, file, encoding, advance), header_end)):
                yield from (_batch(part, short) for part in sections.parts(cells))
        notes.extend(sections.notes())
        if splitter.first_swallowing:
            notes.append(
                f"{WARNING}A quoted cell in row {splitter.first_swallowing} runs over lines that look like "
                "claims of their own, and they are read as part of it. If the quote is a stray one, such as "
                "an inch or ditto mark, claims are lost and amounts misplaced: remove it and import again."
            )
        if short.count:
            notes.append(
                f"{WARNING}Found {counted(short.count, 'row')} with fewer cells than the header, "
                f"first {short.place}. The cells missing at the end count as empty."
            )

    return Table(name, stack.columns, batches(), notes, has_spacer_rows=True, left_out=sections.left_out)


def _batch(part: Part, short: Evidence) -> pl.DataFrame:
    cells = part.cells
    present = [cells[str(c.position)].alias(c.name) for c in part.columns if str(c.position) in cells]
    batch = pl.DataFrame([*(cells[name] for name in (ROW, TIDY) if name in cells), *present])
    texts = cells[[name for name in cells.columns if name.isdigit()]]
    if texts.width > part.width:
        beyond = pl.coalesce(pl.all().str.strip_chars().replace("", None)).alias(SURPLUS)
        batch = batch.with_columns(texts[:, part.width :].select(beyond).to_series())
    if CELLS in cells:
        has_text = texts.select(pl.any_horizontal(pl.all().str.strip_chars() != "")).to_series()
        short.add((cells[CELLS] < part.width) & has_text, cells[CELLS], cells[ROW])
    return batch


def _over_row_names(
    header: Header, rows: dict[int, Row], lines: list[str], options: Options, notes: list[str]
) -> Header:
    """R's write.table numbers its rows in a first column, and starts the header over the second."""
    below = {n: row for n, row in rows.items() if header.rows and n > header.rows[-1] and filled(row)}
    if not below or any(len(row) != len(header.names) + 1 for row in below.values()):
        return header
    firsts = [row[0] or "" for row in below.values()]
    is_counting = all(re.fullmatch("[0-9]{1,9}", first) for first in firsts) and all(
        int(one) < int(other) for one, other in pairwise(firsts)
    )
    is_quoted = all(lines[number - 1].startswith('"') for number in (header.rows[-1], *below))
    ends_empty = not any(filled(row[-1:]) for row in below.values())  # As with a delimiter after every cell.
    has_bare_cell = any(lines[number - 1].count('"') < 2 * len(filled(row)) for number, row in below.items())
    if is_quoted and is_counting and (has_bare_cell or not ends_empty):
        notes.append("The first column has row names, over which the header has no cell.")
        return Header(["row_name", *header.names], header.rows)
    if ends_empty and is_counting and _shifts_a_figure(header, next(iter(below.values())), options):
        notes.append(
            f"{WARNING}Every row has a cell more than the header, and begins with a running number. If those "
            "are row names, as R writes them, each header is over the wrong column: add one for them."
        )
    return header


def _shifts_a_figure(header: Header, row: Row, options: Options) -> bool:
    measure = measure_of(lay_out(header.names, options))
    return measure is not None and is_figure(row[measure.position + 1])


def _first_lines(name: str, file: IO[bytes], encoding: str, last_header_row: int) -> list[str]:
    blocks = utf8_blocks(name, file, encoding, lambda done: None)
    lines = list(
        islice((line.decode() for block in blocks for line in io.BytesIO(block)), last_header_row + 9)
    )
    if not "".join(lines).strip():
        raise UserError(f"{name} is empty. It needs a row of column names, and rows below it.")
    if re.match(r"\s*(<(\?xml|!doctype|html|table)|[\[{]\s*[\"{])", "".join(lines[:3]), re.IGNORECASE):
        raise UserError(f"{name} is HTML, XML or JSON. Save the claims as CSV, .xlsx or Parquet.")
    return lines


def _given(delimiter: str | None) -> str | None:
    if delimiter is None:
        return None
    character = _SPELT_OUT.get(delimiter.lower(), delimiter)
    if len(character) != 1 or not character.isascii() or character in '"\r\n\0' or character.isalnum():
        raise UserError(f"The delimiter cannot be '{delimiter}'. Give --delimiter one sign such as ; or tab.")
    return character


def _detected(lines: list[str], options: Options) -> str:
    """The delimiter that gives the best header. Data rows would mislead: 1,5;2,5 has more commas."""

    def score(delimiter: str) -> tuple[bool, int, int, int, int]:
        rows = _first_rows(lines, delimiter)
        if options.header_row not in (None, *rows):
            return False, 0, 0, 0, 0
        header = find_header(rows, options)
        (is_enough, named, words), width = header.score(options), len(header.names)
        # Where no column is named, only the rows' agreement with the header is left to go by.
        agreeing = (
            sum(len(row) == width > 1 for row in rows.values()) if options.no_header or not named else 0
        )
        return is_enough, named, agreeing, words, width

    text, has_spaces = "".join(lines), any(map(_QUOTED_WORDS.fullmatch, lines))
    signs = [sign for sign in _DELIMITERS if sign in text and (sign != " " or has_spaces)]
    if options.no_header:  # A comma may be a decimal mark, so it parts cells only if nothing else does.
        signs = [sign for sign in signs if sign != "," and sign in lines[0]] or [","]
        return (
            max(signs, key=score) if signs != [","] or any(options.given_headers().values()) else _ONE_COLUMN
        )
    return max((_ONE_COLUMN, *signs), key=score)


def _first_rows(lines: list[str], delimiter: str) -> dict[int, Row]:
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    rows: dict[int, Row] = {1: []}
    number = 1
    with suppress(csv.Error):  # An overlong cell is reported when its row is read.
        for row in reader:
            rows[number], number = row, reader.line_num + 1
    return rows
