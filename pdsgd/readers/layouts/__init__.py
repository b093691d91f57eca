"""From a sheet's rows to a table: the `header` and the `body` under it.

Readings that are spread over files (`stacking`) or rows (`long`, `staggered`) are joined by time.
"""

from collections.abc import Sequence

from pdsgd.readers.damage import Damage
from pdsgd.readers.layouts.body import Body
from pdsgd.readers.layouts.header import find_header
from pdsgd.readers.numbers import Missing
from pdsgd.readers.request import Request
from pdsgd.readers.sheet import Sheet
from pdsgd.readers.table import Table, build_table


def read_table(sheet: Sheet, names: Sequence[str], request: Request | None = None) -> Table:
    """The table that has the column `names`. Only readings, with a `request`, may be damaged."""
    if sheet.is_keyed:
        return build_table(sheet, sheet.head[0][1], sheet.rows(1))
    header = find_header(sheet, names, request.columns if request else None)
    damage = Damage(sheet.path, request.max_damaged if request else None, sheet.unfinished_line)
    missing = Missing(request.missing if request else ())
    titles = [cells for _, cells in sheet.head[: header.body_start]]
    body = Body(sheet, header.cells, sheet.rows(header.body_start), damage, missing, titles)
    table = build_table(sheet, header.cells, body)
    table.notices += [*header.notices, *body.notices, *damage.settle(len(table))]
    return table
