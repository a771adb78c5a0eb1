"""Sizes past which input is refused. Each is far above real use; docs/formats.md states them."""

MEGABYTE = 1_000_000

TRACE_FILE_BYTES = 200 * MEGABYTE
PDDL_FILE_BYTES = 8 * MEGABYTE
NESTING = 100
PARAMETERS = 50
TYPES = 1_000
SLOTS_PER_OPERATOR = 10_000
