"""The sizes that are supported, and a prompt refusal of anything larger."""

from swlasso._base.advice import USE_BAYES, USE_DYNAMIC, Message, give, joined, named

MIN_PERIODS = 10
MAX_LOCATIONS = 5_000
MAX_PERIODS = 100_000
MAX_PATH_CELLS = 250_000_000  # of the responses to shocks, at 8 bytes each
MAX_CELLS = 20_000_000
MAX_FILE_BYTES = 200_000_000
MAX_FILE_COLUMNS = MAX_PERIODS + 1_000  # with room for labels
MAX_FILE_LINES = MAX_CELLS + 1_000  # with room for titles
MAX_FILE_CELLS = MAX_FILE_BYTES // 2  # of text: a digit and a separator each
MAX_STORED_CELLS = MAX_CELLS + MAX_PERIODS + MAX_LOCATIONS  # in other formats, with the labels
MAX_BAYES_LOCATIONS = 1_000
MAX_BAYES_CELLS = 2_000_000
MAX_ROBUST_PRODUCTS = 30_000_000  # locations^2 by periods: each row weighs them in its own way
MAX_DYNAMIC_LOCATIONS = 3_000
MAX_DYNAMIC_CELLS = 5_000_000

_KEEP_LESS = "Keep only the rows and columns that you need."


def gigabytes_needed(locations: int, periods: int) -> float:
    """A generous estimate of the peak memory of `fit` on two threads."""
    return 0.3 + 8 * (14 * locations**2 + 30 * locations * periods + 1000 * periods) / 1e9


def check_size(locations: int, periods: int) -> None:
    """Refuse a panel beyond the limits, before any work is done on it."""
    if locations > MAX_LOCATIONS or periods > MAX_PERIODS or locations * periods > MAX_CELLS:
        raise ValueError(
            f"A panel of {periods:,} periods by {locations:,} locations would need about "
            f"{gigabytes_needed(locations, periods):,.1f} GB of memory. The limits are "
            f"{MAX_LOCATIONS:,} locations, {MAX_PERIODS:,} periods and {MAX_CELLS:,} cells. "
            "Pool locations or periods, or check that the periods are in the rows."
        )


def check_bayes_size(locations: int, periods: int, chains: int) -> None:
    """Refuse a panel beyond the sampler's lower limits."""
    if locations > MAX_BAYES_LOCATIONS or locations * periods > MAX_BAYES_CELLS:
        needed = 0.5 + 8 * chains * 12 * (locations**2 + 2 * locations * periods) / 1e9
        fault = (
            f"on {periods:,} periods by {locations:,} locations would need about {needed:,.1f} GB "
            f"of memory, and hours. Its limits are {MAX_BAYES_LOCATIONS:,} locations and "
            f"{MAX_BAYES_CELLS:,} cells. Use the paper's estimator, or pool locations."
        )
        raise ValueError(joined([USE_BAYES, fault]))


def check_robust_size(locations: int, periods: int) -> None:
    """Refuse a panel for which the robust sampler's tables would fill the memory."""
    if (products := locations**2 * max(locations, periods)) > MAX_ROBUST_PRODUCTS:
        fault = (
            f"on {periods:,} periods by {locations:,} locations would need about "
            f"{32 * products / 1e9:,.1f} GB of memory for each chain, and hours. Its limit is "
            f"{MAX_ROBUST_PRODUCTS:,} for the square of the locations, multiplied by the larger of "
            "the two numbers."
        )
        raise ValueError(
            Message("{robust} {} Use {}, or pool locations.", fault, USE_DYNAMIC, robust=True)
        )


def check_dynamic_size(locations: int, periods: int) -> None:
    """Refuse a panel beyond the dynamic estimator's lower limits."""
    if locations > MAX_DYNAMIC_LOCATIONS or locations * periods > MAX_DYNAMIC_CELLS:
        needed = 0.3 + 8 * (40 * locations**2 + 60 * locations * periods) / 1e9
        fault = (
            f"on {periods:,} periods by {locations:,} locations would need about {needed:,.1f} GB "
            f"of memory. Its limits are {MAX_DYNAMIC_LOCATIONS:,} locations and "
            f"{MAX_DYNAMIC_CELLS:,} cells. Pool locations or periods."
        )
        raise ValueError(joined([USE_DYNAMIC, fault]))


def check_draws(locations: int, draws: int) -> None:
    """Refuse a bootstrap whose replicates, which are all kept, would fill the memory."""
    if (needed := 8 * 6 * locations**2 * draws / 1e9) > 8:
        fault = (
            f"replicates of {locations:,} locations would need about {needed:,.0f} GB of memory, "
            "and the limit is 8. Ask for fewer, or pool locations."
        )
        raise ValueError(joined([give(draws=draws), fault]))


def check_steps(name: str, steps: int, cells: int) -> None:
    """Refuse a path too long to run, or to keep at `cells` numbers a step."""
    if steps > (most := min(MAX_PERIODS, MAX_PATH_CELLS // cells)):
        fault = f"must be at most {most:,} for this panel; got {steps:,}."
        raise ValueError(joined([named(name), fault]))


def check_file_size(name: str, size: int) -> None:
    """Refuse a file beyond the limit, before reading it."""
    if size > MAX_FILE_BYTES:
        raise ValueError(
            f"{name} holds {size / 1e6:,.0f} MB and would need about {size * 40 / 1e9:,.0f} GB of "
            f"memory. The limit is {MAX_FILE_BYTES / 1e6:,.0f} MB. Keep only the rows and columns "
            "that you need, or read it with pandas and fit the DataFrame."
        )


def check_size_so_far(locations: int, periods: int) -> None:
    """Refuse a file as soon as a part of it is beyond the limits."""
    try:
        check_size(locations, periods)
    except ValueError as error:
        raise ValueError(f"It is too large, even in part. {error}") from None


def check_unpacked_size(size: int) -> None:
    """Refuse an archive that unpacks to more than a file may hold."""
    if size > MAX_FILE_BYTES:
        raise ValueError(
            f"Unpacked, it passes the limit of {MAX_FILE_BYTES / 1e6:,.0f} MB. {_KEEP_LESS}"
        )


def check_extent(count: int, limit: int, what: str) -> None:
    """Refuse a file with more lines, columns or cells than a panel within the limits needs."""
    if count > limit:
        raise ValueError(f"It passes the limit of {limit:,} {what}. {_KEEP_LESS}")
