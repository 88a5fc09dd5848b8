"""How one cell spells a number: 1234.5, 1.234,5, 1 234,5, $1,234.50, 12%, 106 b. Or the lack of one."""

import re

DASHES = {"-", "--", "\N{EN DASH}", "\N{EM DASH}", "\N{MINUS SIGN}"}
_MISSING = {"", ".", "..", "...", "\N{HORIZONTAL ELLIPSIS}", "?", "\\n", "#div/0!", "#value!", "#num!", *DASHES}
_MISSING |= {"na", "n/a", "n.a.", "#n/a", "<na>", "nan", "-nan", "null", "none", "missing"}
_FLAG_LETTERS = "bcdefinprsuvz"  # Eurostat's. Not k, m or g, which would change the number.
_MISSING |= {":", *(f": {a}{b}" for a in _FLAG_LETTERS for b in ["", *_FLAG_LETTERS]), ": m", ": @c", ": @n"}
MISSING_CELLS = {spell(word) for word in _MISSING for spell in (str, str.upper, str.title)} | {"NaN"}

SPACES = " \t\N{NO-BREAK SPACE}\N{NARROW NO-BREAK SPACE}\N{THIN SPACE}"
GROUPERS = SPACES + "'\N{RIGHT SINGLE QUOTATION MARK}"
UNITS = "[$€£¥₹%°]"
OTHER_MARK = {".": ",", ",": "."}
FULL_WIDTH = {chr(ord(sign) + 0xFEE0): sign for sign in "0123456789.,+-"}  # From East Asian keyboards.

# Python and Arrow read all these patterns alike. A flag or a footnote's mark follows its number, which is group 1.
LETTER_FLAG = f"([0-9])[{SPACES}][{_FLAG_LETTERS}]{{1,3}}$"
FOOTNOTE = r"([0-9%]) ?(?:[*†‡]{1,3}|\([a-z]\)|\[(?:[a-z]|[0-9]{1,3}|note [0-9]+)\])+$"
# Towards the plain form, in order.
REWRITINGS = [
    (r"^=\"(.*)\"$", r"\1"),  # How spreadsheets are told to keep a number as text.
    (r"^'", ""),
    (LETTER_FLAG, r"\1"),
    (FOOTNOTE, r"\1"),
    ("^[\N{MINUS SIGN}\N{EN DASH}]", "-"),
    (r"^([0-9.,]+) ?° ?[NE]$", r"\1"),
    (r"^([0-9.,]+) ?° ?[SW]$", r"-\1"),
    (f"[{SPACES}]*{UNITS}[{SPACES}]*", ""),
    (r"^\(([0-9.,]+)\)$", r"-\1"),  # Accountants' negatives.
    (r"^([0-9.,]+)-$", r"-\1"),
    (r"([0-9])[dD]([+-][0-9]+)$", r"\1e\2"),  # Fortran's exponents.
]
_LONGEST_NUMBER = 400  # Characters.
_NARROW = str.maketrans(FULL_WIDTH)
_REWRITINGS = [(re.compile(pattern), replacement) for pattern, replacement in REWRITINGS]


def _pattern(decimal: str) -> str:
    other = OTHER_MARK[decimal]
    thousands = f"[1-9][0-9]{{0,2}}(?:[{other}{GROUPERS}][0-9]{{3}})+"
    lakhs = f"[1-9][0-9]?(?:[{other}][0-9]{{2}})+[{other}][0-9]{{3}}"
    digits = f"(?:(?:{thousands}|{lakhs}|[0-9]+)(?:[{decimal}][0-9]*)?|[{decimal}][0-9]+)"
    return f"^[+-]?(?:{digits}(?:[eE][+-]?[0-9]+)?|(?i:inf|infinity))$"


NUMBER = {mark: _pattern(mark) for mark in ".,"}
ANY_NUMBER = re.compile("|".join(NUMBER.values()))
_A_WORD = re.compile(r"\s*[A-HJ-Za-hj-z]")  # No number starts with a letter, but for "inf".


def is_number(cell: str) -> bool:
    """Whether one cell is a number under either decimal mark."""
    if len(cell) > _LONGEST_NUMBER or _A_WORD.match(cell):
        return False
    return bool(ANY_NUMBER.match(cell) or ANY_NUMBER.match(plain_number(cell)))


def plain_number(cell: str) -> str:
    """One cell without units and odd signs."""
    cell = cell.strip().translate(_NARROW)
    for pattern, replacement in _REWRITINGS:
        cell = pattern.sub(replacement, cell)
    return cell


def is_words(cell: str) -> bool:
    """Whether one cell is neither a number nor a mark for a missing one."""
    return cell.strip().lower() not in _MISSING and not is_number(cell)


def is_whole(cell: str) -> bool:
    return bool(re.fullmatch(r"[0-9]+(\.0)?", cell.strip()))


def mark_shown(cell: str) -> str | None:
    """The decimal mark, if the cell can have no other: 1.5 and 1,234,567 show it, but 15 and 1,234 do not."""
    marks = [mark for mark, pattern in NUMBER.items() if re.match(pattern, cell)]
    return marks[0] if len(marks) == 1 else None
