"""The words in which the ledger says how a published value compares with ours."""

STATUSES = ("match", "consistent", "erratum", "differs", "unresolved", "unavailable", "mismatch")
# What a row tests: our code for the method, or only that the report agrees with itself.
METHOD, ARITHMETIC = "method", "arithmetic"
# What the ledger says of an unavailable row, whichever it would have tested.
NOTHING = "nothing"
