"""The sizes that are supported, and a prompt refusal of anything larger."""

from swlasso._base.advice import USE_BAYES, USE_DYNAMIC, Message, Remedy, give, joined, named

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
MAX_CHAIN_LOCATIONS = 150  # for the chains of `bootstrap`, whose sweeps cost n^3 T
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


def _too_large(way: Remedy, locations: int, periods: int, needed: float, limit: str) -> ValueError:
    size = f"on {periods:,} periods by {locations:,} locations would need about {needed:,.1f} GB"
    return ValueError(Message("{} {} of memory. It takes at most {}", way, size, limit))


def check_bayes_size(locations: int, periods: int, chains: int, robust: bool) -> None:
    """Refuse a panel beyond the sampler's lower limits."""
    if locations > MAX_BAYES_LOCATIONS or locations * periods > MAX_BAYES_CELLS:
        needed = 0.5 + 8 * chains * 12 * (locations**2 + 2 * locations * periods) / 1e9
        limit = f"{MAX_BAYES_LOCATIONS:,} locations and {MAX_BAYES_CELLS:,} cells."
        advice = " Use the paper's estimator, or pool locations."
        raise _too_large(USE_BAYES, locations, periods, needed, limit + advice)
    if robust and (products := locations**2 * max(locations, periods)) > MAX_ROBUST_PRODUCTS:
        limit = f"{MAX_ROBUST_PRODUCTS:,} for n² × max(n, T). "
        limit += Message("Use {}, or pool locations.", USE_DYNAMIC)
        raise _too_large(give(robust=True), locations, periods, 32 * chains * products / 1e9, limit)


def suits_short_chains(locations: int, periods: int) -> bool:
    return locations <= MAX_CHAIN_LOCATIONS and locations**2 * periods <= MAX_ROBUST_PRODUCTS


def check_dynamic_size(locations: int, periods: int) -> None:
    """Refuse a panel beyond the dynamic estimator's lower limits."""
    if locations > MAX_DYNAMIC_LOCATIONS or locations * periods > MAX_DYNAMIC_CELLS:
        needed = 0.3 + 8 * (40 * locations**2 + 60 * locations * periods) / 1e9
        limit = f"{MAX_DYNAMIC_LOCATIONS:,} locations and {MAX_DYNAMIC_CELLS:,} cells. Pool some."
        raise _too_large(USE_DYNAMIC, locations, periods, needed, limit)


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
