"""The way from a reading call to the kernels. `docs/internals/architecture.md` has a guide.

    options -> Query -> matcher, scope and demand -> planner -> sources -> results

`shortcut` answers the plainest calls without the planner.
"""
