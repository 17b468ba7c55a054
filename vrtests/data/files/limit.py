"""The limit on the bytes of a file that is read whole, after decompression."""

from vrtests._notes import refusal

MAX_BYTES = 512 * 2**20


def check_bytes(n_bytes: int) -> None:
    """Refuse data of more than `MAX_BYTES`."""
    if n_bytes > MAX_BYTES:
        problem = f"the data is larger than the limit of {MAX_BYTES // 2**20} MiB."
        raise refusal("too-large", problem, "Split it, or keep only what you need.")
