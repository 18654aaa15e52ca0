"""Files that are not text, and that a library reads: workbooks, Parquet and MATLAB."""

import re

from sweep.networks.readers import archives
from sweep.networks.readers.binary import parquet, workbook
from sweep.networks.readers.file import NetworkFile

_MAGIC = {
    "workbook": rb"\xd0\xcf\x11\xe0",
    "parquet": rb"PAR[1E].{0,200}[\0\x15]",
    "matlab": rb"(MATLAB \d\.\d MAT|.{124}(\0[\1\2]IM|[\1\2]\0MI))",
}
# Version 4 has no mark. It starts with a type, two sizes, a flag and the length of a name.
_MATLAB_4 = rb"(.\0\0\0.{8}[\0\1]\0\0\0[\2-@]\0\0\0|\0\0[\3\4].{9}\0\0\0[\0\1]\0\0\0[\2-@])[a-zA-Z]"

FORMATS = tuple(_MAGIC)
TABLES = {"workbook": workbook.as_csv, "parquet": parquet.as_csv}


def recognise(file: NetworkFile) -> str | None:
    """The format, unless the file is text."""
    if archives.is_npz(file.data):
        return "npz"
    if archives.is_zipped_workbook(file.data):
        return "workbook"
    if re.match(_MATLAB_4, file.data, re.S):
        return "matlab"
    return next((name for name, mark in _MAGIC.items() if re.match(mark, file.data, re.S)), None)
