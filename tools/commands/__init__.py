"""A module a command, each with a `command`. `suffixdb.tools.cli` loads only the one it runs."""
