"""Labels in JSON, with their types; and in CSV, where a spreadsheet must not run them."""

import datetime
import json
import re
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from swlasso._base.labels import listing


def encode_index(index: pd.Index) -> dict[str, Any]:
    """Describe an index such that `decode_index` gives it back, or refuse it."""
    about = _describe(index)
    with suppress(ValueError, OverflowError):
        written = json.dumps(about, allow_nan=False, ensure_ascii=False).encode()
        back = decode_index(json.loads(written))
        if back.equals(index) or back.tolist() == index.tolist():
            return about
    raise ValueError(f"The labels {listing(index, 3)} cannot be saved. Use simpler ones.")


def _describe(index: pd.Index) -> dict[str, Any]:
    about: dict[str, Any] = {"name": _encode(index.name), "dtype": str(index.dtype)}
    if isinstance(index, pd.CategoricalIndex):
        about |= {"categories": _describe(index.categories), "ordered": bool(index.ordered)}
        return about | {"values": index.codes.tolist()}
    if isinstance(index, pd.PeriodIndex):
        return about | {"values": index.astype(str).tolist(), "ordinals": index.asi8.tolist()}
    if isinstance(index, pd.DatetimeIndex | pd.TimedeltaIndex):
        about["freq"] = index.freqstr
        if weekmask := getattr(index.freq, "weekmask", None):  # a custom business calendar
            days = weekmask if isinstance(weekmask, str) else list(map(int, weekmask))
            about["business"] = {"weekmask": days, "holidays": list(map(str, index.freq.holidays))}
    return about | {"values": [_encode(label) for label in index]}


def decode_index(about: dict[str, Any]) -> pd.Index:
    """The labels always come back; their type and frequency do if pandas can make them here."""
    dtype, name = about["dtype"], _decode(about["name"])
    if "categories" in about:
        categories = decode_index(about["categories"])
        return pd.Index(
            pd.Categorical.from_codes(about["values"], categories, about["ordered"]), name=name
        )
    if "ordinals" in about:
        freq = pd.PeriodDtype(dtype).freq
        return pd.PeriodIndex.from_ordinals(about["ordinals"], freq=freq, name=name)
    labels = [_decode(label) for label in about["values"]]
    index = pd.Index(labels, name=name, tupleize_cols=False)
    if zoned := re.fullmatch(r"datetime64\[(\w+), (.*)\]", dtype):
        index = _in_zone(index, *zoned.groups())
    elif dtype != "str":  # pandas 2 has no such type, and infers its own
        with suppress(TypeError, ValueError, ImportError, NotImplementedError):  # of pyarrow
            index = pd.Index(labels, dtype=dtype, name=name, tupleize_cols=False)
    if about.get("freq") and isinstance(index, pd.DatetimeIndex | pd.TimedeltaIndex):
        with suppress(ValueError):  # a fit reads its calendar from the labels alone
            index = type(index)(index, freq=_offset(about["freq"], about.get("business")))
    return index


def _in_zone(moments: pd.Index, unit: str, zone: str) -> pd.Index:
    """Put moments in the named zone, if its clocks agree. Or else they keep their offsets."""
    if path := re.fullmatch(r"tzfile\('(?:.*zoneinfo[^/]*/)?([\w+-][\w+/-]*)'\)", zone):
        zone = f"dateutil/{path[1]}"
    with suppress(KeyError, TypeError, ValueError, AttributeError):
        dtype = pd.DatetimeTZDtype(unit, zone.replace("tzfile('/etc/localtime')", "tzlocal()"))
        local = pd.DatetimeIndex([x.tz_convert("UTC") for x in moments]).astype(dtype)
        if [x.utcoffset() for x in local] == [x.utcoffset() for x in moments]:
            return local.rename(moments.name)
    return moments.as_unit(unit) if isinstance(moments, pd.DatetimeIndex) else moments


def _offset(name: str, business: dict[str, Any] | None) -> Any:
    """The frequency that pandas prints as `name`, such as "MS" or "<DateOffset: months=1>"."""
    if found := re.fullmatch(r"<(?:(-?\d+) \* )?DateOffsets?: ((?:\w+=-?\d+(?:, )?)+)>", name):
        steps = {unit: int(count) for unit, count in re.findall(r"(\w+)=(-?\d+)", found[2])}
        return pd.DateOffset(int(found[1] or 1), **steps)
    offset = pd.tseries.frequencies.to_offset(name)
    if getattr(offset, "weekmask", None):  # a custom calendar is not in its name
        return type(offset)(offset.n, **business) if business else None
    return offset


def _timestamp(text: str) -> pd.Timestamp:
    """pandas itself reads no year after 9999, and no offset with seconds, as before 1900."""
    clock, offset = re.findall(r"(.*T[\d:.]+|NaT)(.*)", text)[0]
    zone = datetime.datetime.strptime(offset, "%z").tzinfo if offset else None
    return pd.Timestamp(np.datetime64(clock)).tz_localize(zone)


_KINDS: dict[str, tuple[Any, Any]] = {
    "timestamp": (datetime.datetime, _timestamp),
    "date": (datetime.date, datetime.date.fromisoformat),
    "timedelta": (pd.Timedelta, pd.Timedelta),
}


def _encode(label: Any) -> Any:
    if isinstance(label, np.datetime64 | np.timedelta64 | datetime.timedelta):
        label = pd.Index([label])[0]
    label = label.item() if isinstance(label, np.generic) else label
    if label is None or isinstance(label, str | int | float):
        return label
    if isinstance(label, tuple):
        return {"tuple": [_encode(part) for part in label]}
    if isinstance(label, pd.Period):
        return {"period": [label.ordinal, label.freqstr]}
    for kind, (cls, _) in _KINDS.items():
        if isinstance(label, cls):
            return {kind: label.isoformat()}
    raise ValueError(f"The label {label!r} cannot be saved. Use text, numbers or dates as labels.")


def _decode(label: Any) -> Any:
    if not isinstance(label, dict):
        return label
    ((kind, content),) = label.items()
    if kind == "tuple":
        return tuple(map(_decode, content))
    if kind == "period":
        return pd.Period(ordinal=content[0], freq=content[1])
    return _KINDS[kind][1](content)


def as_cells(labels: pd.Index) -> list[str]:
    """Text for CSV. An apostrophe goes before any that a spreadsheet would take for a formula."""
    if isinstance(labels, pd.DatetimeIndex | pd.PeriodIndex):
        return labels.astype(str).tolist()
    risky = ("=", "+", "-", "@", "\t", "\r")
    return [
        f"'{x}" if isinstance(x, str) and x.lstrip(" ").startswith(risky) else str(x)
        for x in labels
    ]
