"""The connection to Redis, and its faults in an operator's words."""

from redis import ConnectionPool, Redis, exceptions

from schemas.errors import TailfrontError
from schemas.problem import UnavailableError
from schemas.settings import Settings

PREFIX = "tailfront:"
# A request gives up at its first fault, so this bounds how long a frozen server can hold it.
TIMEOUT = 2.0


def connect(settings: Settings) -> Redis:
    """A client that connects on first use and never retries by itself."""
    try:
        pool = ConnectionPool.from_url(
            settings.redis_address(),
            socket_timeout=TIMEOUT,
            socket_connect_timeout=TIMEOUT,
            socket_read_size=1 << 18,
            max_connections=1000,
            protocol=2,
        )
        pool.connection_class(**pool.connection_kwargs)  # Finds an unknown option now, not at first use.
    except (TypeError, ValueError, exceptions.RedisError) as error:
        raise TailfrontError("bad_setting", "TAILFRONT_REDIS_URL has an option that is not valid.") from error
    return Redis.from_pool(pool)


def explain(error: exceptions.RedisError) -> UnavailableError:
    """What went wrong, without the server's address."""
    if isinstance(error, exceptions.OutOfMemoryError) or "OOM command" in str(error):
        return UnavailableError("store_full", "Redis is out of memory. Delete old jobs or datasets, or wait.")
    if isinstance(error, exceptions.TimeoutError):
        cause = f"did not answer within {TIMEOUT:g} s"
    elif isinstance(error, exceptions.AuthenticationError):
        cause = "refused the service's password"
    elif isinstance(error, exceptions.BusyLoadingError):
        cause = "is loading its data"
    elif isinstance(error, exceptions.ConnectionError):
        cause = "has a certificate that is not trusted" if "CERTIFICATE" in str(error) else "can't be reached"
    elif isinstance(error, exceptions.ReadOnlyError):
        cause = "is a read-only replica"
    elif "MISCONF" in str(error):
        cause = "can't write to its disk"
    else:
        cause = "refused a command"
    return UnavailableError("store_unavailable", f"Redis {cause}.")
