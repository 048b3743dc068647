"""Checking settings against a JSON Schema, with errors in plain words and defaults filled in."""

import math
from collections.abc import Iterator, Mapping
from copy import deepcopy
from typing import Any

from jsonschema import Draft202012Validator, ValidationError

from crlasso.errors import did_you_mean

_TYPE_WORDS = {
    "array": "a list such as [a, b]",
    "boolean": "true or false",
    "integer": "a whole number",
    "null": "empty",
    "number": "a number",
    "object": "a block of settings",
    "string": "text (put it in quotes)",
}


def schema_faults(settings: Any, schema: Mapping[str, Any]) -> list[str]:
    """One line for each thing that the schema rejects, each starting with its place."""
    lines = [
        f"{'.'.join(map(str, error.absolute_path)) or 'top level'}: {sentence}"
        for error in Draft202012Validator(schema).iter_errors(settings)
        for sentence in _explain(error)
    ]
    return list(dict.fromkeys(lines))


def _explain(error: ValidationError) -> Iterator[str]:
    rule: Any = error.validator_value
    schema: Any = error.schema
    value: Any = error.instance
    if error.validator == "additionalProperties":
        known = list(schema["properties"])
        for key in (key for key in value if key not in known):
            guess = did_you_mean(str(key), known)
            yield f"unknown key {key!r}.{guess} The keys here are: {', '.join(known)}."
    elif error.validator == "required":
        yield from (f"{key!r} is missing. Add it." for key in rule if key not in value)
    elif error.validator == "oneOf":
        yield f"give exactly one of {' and '.join(repr(case['required'][0]) for case in rule)}."
    elif error.validator == "type":
        wanted = " or ".join(_TYPE_WORDS[t] for t in ([rule] if isinstance(rule, str) else rule))
        yield f"{value!r} should be {wanted}."
    elif error.validator == "pattern":
        yield f"{value!r} should be {schema['description']}."
    else:
        yield f"{error.message}."


def with_defaults(value: Any, schema: Mapping[str, Any], root: Mapping[str, Any]) -> Any:
    """The settings with every absent key that has a default filled in, and numbers as numbers."""
    if "$ref" in schema:
        schema = {**root["$defs"][schema["$ref"].rpartition("/")[2]], **schema}
    if isinstance(value, list):
        return [with_defaults(item, schema.get("items", {}), root) for item in value]
    if not isinstance(value, dict):
        return _typed(value, schema.get("type", ""))
    variants = [schema, *(case["then"] for case in schema.get("allOf", []))]
    known = {key: part for case in variants for key, part in case.get("properties", {}).items()}
    defaults = {key: deepcopy(part["default"]) for key, part in known.items() if "default" in part}
    other = schema.get("additionalProperties") or {}
    return {
        key: with_defaults(item, known.get(key, other), root)
        for key, item in {**defaults, **value}.items()
    }


def _typed(value: Any, wanted: str | list[str]) -> Any:
    """Snakemake's --config gives nested values as text, and YAML reads 1e-2 as text."""
    if "string" in wanted:
        return value
    if isinstance(value, str) and "boolean" in wanted:
        return {"true": True, "false": False}.get(value.lower(), value)
    if isinstance(value, str | float) and ("integer" in wanted or "number" in wanted):
        try:
            number = float(value)
        except ValueError:
            return value
        if not math.isfinite(number):
            return str(value)
        return int(number) if number.is_integer() else number
    return value
