"""Files in and out: size limits, gzip, encodings and atomic writes, each in one place."""

import codecs
import contextlib
import io
import os
import stat
from collections.abc import Iterator

from muriqui.errors import FormatError

Path = str | os.PathLike[str]

MAX_BYTES = 1 << 30
#: A gzip file may expand to FREE_BYTES, and beyond that to MAX_RATIO times its own size.
FREE_BYTES = 64 << 20
MAX_RATIO = 200

_CHUNK = 1 << 20
# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def load(path: str) -> bytes:
    """Return a file's content, decompressed if it is gzip."""
    too_large = f"{path}: the file is larger than the limit of {MAX_BYTES >> 20} MiB"
    with open(path, "rb", buffering=0) as file:
        status = os.fstat(file.fileno())
        if status.st_size > MAX_BYTES:
            raise FormatError(too_large)
        if stat.S_ISREG(status.st_mode):
            data = file.readall()
        elif stat.S_ISFIFO(status.st_mode):
            data = b"".join(_chunks(file, MAX_BYTES, too_large))
        else:
            raise FormatError(f"{path}: this is a device, not a file")
    return _decompress(data, path) if data.startswith(b"\x1f\x8b") else data


def _chunks(file: io.RawIOBase | io.BufferedIOBase, limit: int, refusal: str) -> Iterator[bytes]:
    while chunk := file.read(_CHUNK):
        limit -= len(chunk)
        if limit < 0:
            raise FormatError(refusal)
        yield chunk


def _decompress(data: bytes, path: str) -> bytes:
    import gzip
    import zlib

    limit = min(MAX_BYTES, max(FREE_BYTES, MAX_RATIO * len(data)))
    refusal = f"{path}: the file expands to more than its limit of {limit >> 20} MiB"
    source = io.BytesIO(data)
    try:
        # Measuring first means that a refusal takes no memory.
        with gzip.GzipFile(fileobj=source) as file:
            size = sum(map(len, _chunks(file, limit, refusal)))
            file.seek(0)
            return file.read(size)
    except (OSError, EOFError, zlib.error) as error:
        place = f"{path}, at or before byte {source.tell()}"
        raise FormatError(f"{place}: the gzip data is corrupt or cut short ({error})") from None


def wide_encoding(data: bytes) -> str | None:
    """Return the encoding that a byte-order mark shows, or the NULs of unmarked UTF-16."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    if len(data) >= 4:
        if data[1] == data[3] == 0 and data[0] and data[2]:
            return "utf-16-le"
        if data[0] == data[2] == 0 and data[1] and data[3]:
            return "utf-16-be"
    return None


def decode(data: bytes, path: str) -> str:
    """Decode as marked, else as UTF-8, else as Windows-1252. Every line ends in one line feed."""
    encoding = wide_encoding(data)
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            cause = f"this is not valid {encoding.removesuffix('-sig').upper()}"
            raise FormatError(f"{path}, byte {error.start}: {cause}") from None
        text = data.decode("cp1252", errors="replace")
    return text.replace("\r\n", "\n").replace("\r", "\n").removesuffix("\x1a")


def store(path: Path, data: bytes) -> None:
    """Replace a file's content in one step, compressed if its name ends in .gz."""
    name = os.fspath(path)
    if name.lower().endswith(".gz"):
        import gzip

        data = gzip.compress(data, mtime=0)
    try:
        mode = os.stat(name).st_mode
    except FileNotFoundError:
        mode = None
    if mode is not None and not stat.S_ISREG(mode):  # a pipe or a device must stay what it is
        with open(name, "wb") as file:
            file.write(data)
        return
    target = os.path.realpath(name)
    draft = os.path.join(os.path.dirname(target), f".muriqui-{os.urandom(8).hex()}.tmp")
    try:
        with open(draft, "xb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        if mode is not None:
            os.chmod(draft, stat.S_IMODE(mode))
        os.replace(draft, target)
    except OSError as error:
        raise OSError(error.errno, error.strerror, name) from None
    finally:
        with contextlib.suppress(OSError):
            os.unlink(draft)
