"""A row for each node: its name, then its neighbours."""

from dataclasses import replace

from sweep.errors import shown
from sweep.networks.edges import EdgeList
from sweep.networks.readers.file import Columns, NetworkFile
from sweep.networks.readers.tables.table import find_table
from sweep.networks.readers.text.values import is_number, node_ids


def read_adjacency_list(file: NetworkFile, columns: Columns) -> EdgeList:
    table = find_table(file, None, None, plain=True)
    headed = table.with_header()
    if not any(map(is_number, headed.header)) and headed.is_numeric(0):
        file.notices.append(f"Skipped the header {shown(table.rows.line(0))}.")
        table = replace(headed, header=())
    rows = table.rows
    if (nameless := rows.column(0).empty).any():
        raise rows.error(int(nameless.argmax()), "the row does not start with a node. Add one.")
    tokens, row, column = rows.flat()
    filled = ~tokens.empty
    ids, codes = node_ids(tokens[filled])
    row, column = row[filled], column[filled]
    return EdgeList(ids, codes[column == 0][row[column > 0]], codes[column > 0])
