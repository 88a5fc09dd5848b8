"""What a column's name suggests. It is only ever a suggestion: the values must agree."""

import re
from enum import Flag, auto


class Hint(Flag):
    NONE = 0
    DATE = auto()
    TIME = auto()  # A moment, or a duration.
    IDENTIFIER = auto()
    POSTAL = auto()
    PHONE = auto()
    SERIAL = auto()  # An identifier only if no value comes twice: "row" may be a coordinate, and "NO" a gas.
    CODE = auto()  # An identifier only if its values look like one.
    RANK = auto()
    LABEL = auto()
    GROUP = auto()  # May be the answer, or one more property.
    QUANTITY = auto()


_LONGEST_NAME = 4  # Words. More make a question or a sentence, which may mention anything.
_OWNERS = "user|cust|customer|client|order|product|item|patient|sample|subject|record|row|emp|employee|student|"
_OWNERS += "person|player|passenger|member|account|case|event|object|obj|movie|session|store|site|trans|transaction"
# Each is matched against the whole name, with one space between its words.
_NAMES = {
    Hint.DATE: r"(?!.* to date$)((date|datetime|timestamp|datum|fecha)( .*)?|.* (date|datetime|timestamp|datum)|dob)",
    Hint.TIME: r"(.* )?(\w*date|\w*time|day|dt|at|on|when|zeit|period|month|created|updated|modified|born|start|end)"
    r"( (utc|gmt|local|stamp))?",
    Hint.IDENTIFIER: r"(?!(has|have|valid|with) )(.* )?(id|uid|uuid|idx)|id .*|(?!(music|musical|song) ).* key",
    Hint.POSTAL: r"(.* )?(zip|zipcode|postcode|(zip|postal|post) code)",
    Hint.PHONE: r"(.* )?(phone|telephone|mobile)( (number|no))?",
    Hint.SERIAL: rf"|key|index|row ?(names?|n[or]|number)?|((serial|sr|s) ?)?(n[or]|number)|([psc]|{_OWNERS})id",
    Hint.CODE: rf"(.* )?(code|number|num|no|nr|ref|reference|serial|sku|ean|isbn|barcode|accession|{_OWNERS})"
    r"|(?!.*(acid|lipid|oid|uid|aid|olid|alid|grid|humid|covid|bid)$).*id",
    Hint.RANK: r"(.* )?(rank|ranking|rk|rnk|rang|pos|position|place|platz|standing|no|nr)|rank .*|",
    Hint.LABEL: r"(.* )?(labels?|class|target|cluster|truth|species|cultivar)",
    Hint.GROUP: r"(.* )?(type|kind|group|category|outcome|diagnosis|variety|segment|result|status|y)",
    Hint.QUANTITY: r"(.* )?(age|years?|yr|months?|days?|hours?|weeks?|count|counts|number|num|n|size|score|rating|"
    r"quantity|qty|amount|total|children|kids|siblings|\w*rooms|visits|games|points|pts|height|weight)( .*)?",
}
_PATTERNS = {hint: re.compile(pattern) for hint, pattern in _NAMES.items()}
_NUMBERED = re.compile(r"[A-Za-z]{0,4}[_.]?\d+")  # As the thousands of columns of a wide table are.
_CAMEL_HUMP, _WORD = re.compile("(?<=[a-z])(?=[A-Z])"), re.compile(r"[^\W_]+")
_ANY = re.compile("|".join(f"(?:{pattern})" for pattern in _NAMES.values()))


def words_of(name: str) -> list[str]:
    """The words in "Customer ID", "customer_id" or "customerId"."""
    return _WORD.findall(_CAMEL_HUMP.sub(" ", name).lower())


def hints_of(name: str) -> Hint:
    if name[-1:].isdigit() and _NUMBERED.fullmatch(name) and not name.lower().startswith(("id", "date")):
        return Hint.NONE
    words = words_of(name)
    if len(words) > _LONGEST_NAME or (len(words) > 2 and name.endswith((".", "?"))):
        return Hint.QUANTITY
    hints, text = Hint.NONE, " ".join(words)
    for hint, pattern in _PATTERNS.items() if _ANY.fullmatch(text) else ():
        if pattern.fullmatch(text):
            hints |= hint
    return hints
