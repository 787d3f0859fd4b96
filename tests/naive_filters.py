"""`where`, as plainly as it can be written."""

import operator

COMPARISONS = {
    "=": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}


def kind(value):
    return float if type(value) is int else type(value)


def holds(value, name, operand):
    if name == "in":
        return any(holds(value, "=", one) for one in operand)
    if operand is None:
        return (value is None) == (name == "=")
    return kind(value) is kind(operand) and COMPARISONS[name](value, operand)


def value_passes(value, entry):
    if isinstance(value, list):
        return any(value_passes(item, entry) for item in value)
    tests = entry if isinstance(entry, dict) else {"=": entry}
    return all(holds(value, name, operand) for name, operand in tests.items())


def passes(meta, where):
    return all(value_passes((meta or {}).get(field), entry) for field, entry in where.items())
