"""Tell a file's format by its content."""

import re

from evalclust.datasets._read.files import ZIP_SIGNATURE, marked_encoding
from evalclust.errors import InputError

_START = 200_000  # Bytes. An ARFF file may open with pages of comments.
_OLD_EXCEL_SIGNATURE = b"\xd0\xcf\x11\xe0"
_READ = {
    "npy": rb"\x93NUMPY",
    "workbook": re.escape(ZIP_SIGNATURE) + b"|" + _OLD_EXCEL_SIGNATURE,
    "matlab": rb"MATLAB 5\.0 MAT-file|[^\x00]{4}.{120}(\x00\x01IM|\x01\x00MI)|[\x00\x0a\x14\x1e\x28\x32]\x00{3}"
    rb"...\x00...\x00\x00{4}[\x02-\x40]\x00{3}[A-Za-z]\w*\x00",
    "stata": rb"<stata_dta>|[\x66-\x73][\x01\x02]\x01[\x00\x01]",
}
_UNPACK = "Unpack it, and name the table in it."
_NOT_READ = {
    rb"\$FL[23]|.{0,300}SPSS PORT FILE": ("an SPSS file", "Save it as CSV, or in Stata's format."),
    rb"\x00{12}\xc2\xea\x81\x60|HEADER RECORD\*{7}LIB": ("a SAS file", "pandas.read_sas reads it."),
    rb"RD[XAB][23]\n|[XB]\n\x00\x00\x00[\x02\x03]": ("a file of R's (rds or RData)", "Save it with write.csv."),
    rb"MATLAB 7\.3": ("a MATLAB 7.3 file", "Save it again with -v7."),
    rb"\x89HDF\r\n": ("an HDF5 file, such as h5ad or NetCDF", None),
    rb"CDF[\x01\x02\x05]": ("a NetCDF file", None),
    rb"SIMPLE  = +T": ("a FITS file", None),
    rb"ARROW1\x00|FEA1.{0,8}\x00": ("a Feather or Arrow file", None),
    rb"ORC[\x00-\x08\x0a-\x1f].{0,200}\x00": ("an ORC file", None),
    rb"Obj\x01": ("an Avro file", None),
    rb"SQLite format 3\x00": ("an SQLite database", None),
    rb".{8}DUCK.{1,7}\x00": ("a DuckDB database", None),
    rb"\x00\x01\x00\x00Standard (Jet|ACE)": ("an Access database", None),
    rb"%PDF-": ("a PDF document", None),
    rb"\{\\rtf": ("an RTF document", None),
    rb"%%MatrixMarket": ("a Matrix Market file", "Give compare what scipy.io.mmread makes of it."),
    rb"\xff\xd8\xff|GIF8[79]a": ("an image", None),
    rb"\x28\xb5\x2f\xfd": ("packed with Zstandard", _UNPACK),
    rb"7z\xbc\xaf|Rar!\x1a": ("a 7z or RAR archive", _UNPACK),
    rb".{257}ustar[\x00 ]": ("a tar archive", _UNPACK),
    rb"version https://git-lfs": ("a pointer of Git LFS", "Fetch the data with git lfs pull."),
}
_JSON = re.compile(
    r'\s*(\{\s*"[^\n]*?"\s*:|\[\s*(\{\s*["}]|\[\s*[-\d"ntf\]]|\]\s*$|\n)|\[[-\d"][^\n]*,[^\n]*[^\]\n]\]\s*(\n\[|$))'
)
_RELATION = re.compile(r"(?i)(?:[ \t]*(?:%[^\r\n]*)?[\r\n])*+[ \t]*@(relation|attribute)\s")
_MARKUP = re.compile(r"(?i)\s*<(\?xml|!doctype|!--|html|svg)")
_TAG = re.compile(r"\s*<([a-zA-Z][\w:.-]*)(\s[^<>]*)?>\s*<")


def format_of(content: bytes, suffix: str) -> str | None:
    """The module that reads it, or None for delimited text. The start of a file is enough."""
    start = content[:_START]
    if re.match(b"\x80[\x02-\x05]", start) or suffix in (".pkl", ".pickle", ".joblib"):
        raise InputError("It is a pickle, and loading one can run code. Save the table as CSV, Parquet or npy.")
    if start.startswith(b"PAR1") and (content.endswith(b"PAR1") or b"\x00" in start[:100]):
        return "parquet"
    for signature, (what, remedy) in _NOT_READ.items():
        if re.match(signature, start, re.DOTALL):
            raise InputError(f"It is {what}, which is not read. {remedy or 'Save the table as CSV or Parquet.'}")
    for module, signature in _READ.items():
        if re.match(signature, start, re.DOTALL):
            return module
    text = start.decode(marked_encoding(start) or "utf-8", "replace").lstrip("\ufeff")
    if _RELATION.match(text):
        return "arff"
    if _JSON.match(re.sub(r"\A(\s*(//|#)[^\n]*\n)+", "", text[:5000])):
        return "records"
    if _MARKUP.match(text) or (_TAG.match(text) and ("</" in text or "/>" in text)):
        raise InputError("It looks like XML or HTML. Save the table as CSV, xlsx or Parquet.")
    return None
