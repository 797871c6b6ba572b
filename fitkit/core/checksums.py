"""A run's SHA256SUMS, and the line ends that git may change in the files that it lists."""

from collections.abc import Mapping
from hashlib import sha256

CHECKSUMS = "SHA256SUMS"


def checksum_file(files: Mapping[str, bytes]) -> bytes:
    """The content of SHA256SUMS, as `sha256sum` would write it, for `files` given by path."""
    lines = []
    for path, content in sorted(files.items()):
        lines.append(f"{sha256(content).hexdigest()}  {path}\n")
    return "".join(lines).encode()


def parse_checksums(content: bytes) -> dict[str, str]:
    """The digest of each path that `content`, the bytes of a SHA256SUMS, lists."""
    digests = {}
    for line in content.decode("utf-8-sig", errors="replace").splitlines():
        digest, _, path = line.partition("  ")
        if path:
            digests[path] = digest
    return digests


def as_written(content: bytes, digest: str) -> bytes | None:
    """Undo a change of line ends.

    Args:
        content: the bytes of a file as it is now.
        digest: its SHA-256 when it was written.

    Returns:
        The bytes that were written, or None if more than the line ends has changed.
    """
    if sha256(content).hexdigest() == digest:
        return content
    if not _is_text(content):
        return None
    with_lf = content.replace(b"\r\n", b"\n")
    with_crlf = with_lf.replace(b"\n", b"\r\n")
    for candidate in (with_lf, with_crlf):
        if sha256(candidate).hexdigest() == digest:
            return candidate
    return None


def has_mixed_line_ends(content: bytes) -> bool:
    """Whether `content` is text with both CRLF and LF. Once git evens them, they are lost."""
    return _is_text(content) and 0 < content.count(b"\r\n") < content.count(b"\n")


def _is_text(content: bytes) -> bool:
    return b"\0" not in content
