"""The largest jobs that salmonlib takes on. Past a limit it refuses at once."""

FILE_BYTES = 100 * 2**20
UNZIPPED_BYTES = 200 * 2**20
ROWS = 1_000_000
COLUMNS = 2_000
CELLS = 20_000_000
STOCKS = 2_000
COVARIATE_SUBSETS = 20_000
EARLIEST_YEAR, LATEST_YEAR = 1800, 2200
