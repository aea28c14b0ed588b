"""What the title of a column, a sheet or a table means."""

from __future__ import annotations

import re
from functools import lru_cache

_SYNONYMS = {
    "from": "from von de source src origin sender parent pre tail start откуда origen quelle",
    "to": "to nach vers target tgt dst dest destination receiver recipient child post head end куда destino ziel",
    "x": "x col column east easting ost rechtswert xcoord xpos coordx posx",
    "y": "y row north northing nord hochwert ycoord ypos coordy posy",
    "z": "z zcoord zpos coordz posz",
    "latitude": "lat latitude latitud breite breitengrad",
    "longitude": "lon lng long longitude longitud längengrad",
    "weight": "weight weights gewicht poids",
    "flow": "flow flows trips loads moves traffic count counts frequency freq n volume pallets fahrten fluss "
    "closeness rating ratings",
    "quantity": "quantity qty units menge anzahl quantité cantidad",
    "distance": "distance distances dist length metres meters km miles minutes duration entfernung distanz",
    "cost": "cost costs kosten",
    "score": "score similarity",
    "amount": "amount betrag montant importe",
    "value": "value valuation revenue payment wert valeur valor",
    "price": "price prices preis prix precio prezzo preço prijs pris cena цена 价格",
    "bid": "bid bids offer offers gebot angebot offre oferta offerta",
    "bidder": "bidder bidders bieter enchérisseur postor buyer käufer acheteur company firm firma customer "
    "client participant agent operator team supplier vendor carrier",
    "goods": "goods good items item lots lot bundle bundles package packages güter waren los lose paket biens "
    "lotes products product artikel lanes licences licenses assets slots parcels plots",
    "exclusive": "xor exclusive exclusivity exclusion alternative alternatives",
    "name": "name names nom nombre",
    "place": "location room site slot bay desk city raum ort label key position",
    "facility": "facility department dept",
    "direction": "direction directed undirected bidirectional oneway twoway way ways both richtung return "
    "back reverse symmetric via",
    "type": "type",
    "unit": "unit per einheit currency factor multiplier status",
    "id": "id no nr number ref reference index rank unnamed",
    "time": "time timestamp t ts unixts date datum year jahr month week day hour when",
    "floor": "floor storey story level building deck etage stockwerk geschoss gebäude piso étage",
    "size": "area size fläche rent",
    "note": "note notes comment comments remark remarks description reason reasons bemerkung kommentar 備考",
    "total": "total totals totale totaal sum summe suma somme gesamt gesamtergebnis all subtotal итого всего "
    "合計 合计 总计 Σ",
}
_MEANINGS = {word.casefold(): meaning for meaning, words in _SYNONYMS.items() for word in words.split()}
_OTHER_NAMES = {"coordinates": "coord", "placement": "assignment"}
_AXES = ("x", "y", "z", "latitude", "longitude")
_MEASURES = {"flow", "weight", "distance", "cost", "time", "quantity"}
_PERIODS = {"hour", "day", "week", "month", "year"}
_NAMED = {"place", "facility", "bidder", "goods", "floor"}
_UNIT = re.compile(r"(?<=\S)\s*(\(.*|\[.*|/ ?(day|week|month|year|h|hour|shift)\b.*)", re.IGNORECASE)
_WORD = re.compile(r"[A-Z]+(?![^\W\dA-Z_])|[^\W\d_][^\W\dA-Z_]*")
_PAIRS = {("u", "v"), ("i", "j"), ("a", "b"), ("left", "right"), ("0", "1"), ("1", "2"), ("first", "second")}


def words(title: str) -> list[str]:
    """Those of "FromNodeId" and "trip_count", without a unit such as "(m)" or "per day"."""
    found = [word.casefold() for word in _WORD.findall(_UNIT.sub("", title[:100]))]
    return found[: found.index("per", 1)] if "per" in found[1:] else found


@lru_cache(maxsize=1 << 12)
def meaning_of(title: str) -> str | None:
    """The last known word decides, as in "trip id" or "floor area", unless one names an end or an axis."""
    own = words(title)
    known = [_MEANINGS[word] for word in own if word in _MEANINGS]
    if title == "#":
        return "id"
    if not known:
        return None
    if "of" in own[1:] and _MEANINGS.get(own[0]) in ("id", "flow"):
        return "flow"  # "Number of trips" counts something.
    if known == ["flow", "time"] and own[0].endswith("s") and own[-1] in _PERIODS:
        return "flow"  # "Trips a day" counts something too, but "count year" is a year.
    if {"from", "to"} <= set(known):
        return None  # The corner of a matrix.
    rest = [meaning for meaning in known if meaning not in ("from", "to")]
    if len(rest) < len(known) and not _MEASURES.intersection(rest):
        return "from" if "from" in known else "to"
    if axes := [meaning for meaning in rest if meaning in _AXES]:
        return axes[0]
    if rest[-1] in ("id", "name") and rest[0] in _NAMED:
        return rest[0]
    return "id" if rest == ["bid", "name"] else rest[-1]


def are_paired(first: str, second: str) -> bool:
    """Whether two titles name the two ends of something, as "node1" and "node2" or "u" and "v" do."""
    first, second = first.casefold(), second.casefold()
    return (
        any(
            first.endswith(one)
            and second.endswith(other)
            and first.removesuffix(one) == second.removesuffix(other)
            for one, other in _PAIRS
        )
        and not first.isdecimal()
    )


def says_total(label: str) -> bool:
    return any(_MEANINGS.get(word) == "total" for word in words(label)[:2]) and (
        "all" not in words(label) or len(words(label)) == 1
    )


def is_named_for(title: str, role: str) -> bool:
    """Whether a sheet or a caption, such as "Distances 2024", names the table."""
    return any(
        word.removesuffix("s") in (role.removesuffix("s"), _OTHER_NAMES.get(role)) for word in words(title)
    )
