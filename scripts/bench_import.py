"""CPU time and peak memory of `simsat import`, past each limit and below them. Linux only."""

import gzip
import io
import os
import struct
import subprocess
import sys
import tempfile
import zipfile
import zlib
from collections.abc import Callable, Iterable
from itertools import repeat
from pathlib import Path

from simsat.output.text import table

Maker = Callable[[Path], object]
MB = 10**6
HEADER = b"t_s,gyro_dps,rpm"
MAT_HEADER = b"MATLAB 5.0 MAT-file".ljust(124) + b"\0\1IM"
RELATIONS = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"


def text(*pieces: tuple[bytes, int], gzipped: bool = False) -> Maker:
    def make(path: Path) -> None:
        with path.open("wb") as file:
            for piece, count in pieces:
                file.writelines(repeat(gzip.compress(piece) if gzipped else piece, count))

    return make


def archive(parts: dict[str, str], name: str, content: Iterable[str]) -> Maker:
    def make(path: Path) -> None:
        with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as file:
            for part, xml in parts.items():
                file.writestr(part, xml)
            with file.open(name, "w") as sheet:
                sheet.writelines(map(str.encode, content))

    return make


def xlsx(rows: Iterable[str], shared: str = "") -> Maker:
    parts = {
        "_rels/.rels": f'<Relationships><Relationship Id="w" Type="{RELATIONS}/officeDocument" '
        'Target="xl/workbook.xml"/></Relationships>',
        "xl/workbook.xml": '<workbook><sheets><sheet name="a" r:id="a"/></sheets></workbook>',
        "xl/_rels/workbook.xml.rels": f'<Relationships><Relationship Id="a" Type="{RELATIONS}/'
        'worksheet" Target="worksheets/a.xml"/></Relationships>',
        "xl/sharedStrings.xml": f"<sst><si><t>{shared}</t></si></sst>",
    }
    content = ["<worksheet><sheetData>", *rows, "</sheetData></worksheet>"]
    return archive(parts, "xl/worksheets/a.xml", content)


def ods(rows: int, columns: int) -> Maker:
    parts = {
        "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
        "META-INF/manifest.xml": "<manifest:manifest/>",
    }
    content = (
        f'<table:table table:name="a"><table:table-row table:number-rows-repeated="{rows}">'
        f'<table:table-cell table:number-columns-repeated="{columns}" office:value-type="float" '
        'office:value="1"/></table:table-row></table:table>'
    )
    return archive(parts, "content.xml", [content])


def mat(kind: int, length: int, data: Iterable[bytes], data_bytes: int) -> Maker:
    """One compressed variable of class `kind`."""

    def make(path: Path) -> None:
        head = struct.pack("<8IHH4s", 6, 8, kind, 0, 5, 8, length, 1, 1, 1, b"a")
        packer, body = zlib.compressobj(), io.BytesIO()
        body.write(packer.compress(struct.pack("<2I", 14, len(head) + data_bytes) + head))
        body.writelines(map(packer.compress, data))
        body.write(packer.flush())
        path.write_bytes(MAT_HEADER + struct.pack("<2I", 15, body.tell()) + body.getvalue())

    return make


def mat_73(path: Path) -> None:
    import h5py

    with h5py.File(path, "w", userblock_size=512) as file:
        file.create_dataset("a", (10**6, 10**5), "f8", chunks=True)
    with path.open("r+b") as raw:
        raw.write(b"MATLAB 7.3 MAT-file")


def log(rows: int, extras: int) -> Maker:
    def make(path: Path) -> None:
        with path.open("wb") as file:
            file.write(HEADER + b",a" * extras + b"\n")
            file.writelines(b"%d%s\n" % (n, b",-1.23456" * (extras + 2)) for n in range(rows))

    return make


def sheet(rows: int) -> Maker:
    names = "".join(f'<c t="str"><v>{name}</v></c>' for name in HEADER.decode().split(","))
    body = (f"<row>{f'<c><v>{n * 1.37:.2f}</v></c>' * 3}</row>" for n in range(rows))
    return lambda path: xlsx([f"<row>{names}</row>", *body])(path)


ROWS = b"1.234567890123456,2.234567890123456,3.234567890123456,4.234567890123456\n" * 14_000
CORNERS = ['<row r="1"><c r="A1"><v>1</v></c><c r="XFD1048576"><v>1</v></c></row>']
DOUBLES = [struct.pack("<2I", 9, 400 * MB), *repeat(bytes(MB), 400)]
CASES: dict[str, Maker] = {
    "A line of 200 MB": text((b"1," * (MB // 2), 200)),
    "100,000 columns": text((b"a," * 10**5 + b"\n", 1), (b"1," * 10**5 + b"\n", 5)),
    "gzip: a line of 10 GB": text((b"1" * MB, 10_000), gzipped=True),
    "gzip: 10 GB of NULs": text((bytes(MB), 10_000), gzipped=True),
    "gzip: 1 GB of empty lines": text((b"\n" * MB, 1000), gzipped=True),
    "gzip: 1 GB of rows": text((ROWS, 1000), gzipped=True),
    "gzip: 1 GB of long lines": text(((b"1" * 5001 + b"\n") * 200, 1000), gzipped=True),
    "xlsx: two far corners": xlsx(CORNERS),
    "xlsx: 300 MB unpacked": xlsx(repeat(" " * MB, 300)),
    "xlsx: 10 million cells": xlsx(repeat(f"<row>{'<c><v>1</v></c>' * 1000}</row>", 10_000)),
    "xlsx: 1 MB text, 10,000 times": xlsx(['<row><c t="s"><v>0</v></c></row>'] * 10_000, "a" * MB),
    "ods: a cell 50 million times": ods(10**5, 500),
    "MAT: 400 MB of zeros": mat(6, 50 * MB, DOUBLES, 400 * MB + 8),
    "MAT: 10⁹ cells declared": mat(1, 10**9, [], 0),
    "MAT: 5 million empty cells": mat(1, 5 * MB, [struct.pack("<2I", 14, 0) * MB] * 5, 40 * MB),
    "MAT 7.3: 800 GB declared": mat_73,
    "CSV: 2 rows": log(2, 7),
    **{f"CSV: {rows:,} rows of 10": log(rows, 7) for rows in (25_000, 100_000, 400_000)},
    **{f"CSV: 100 rows of {count:,}": log(100, count - 3) for count in (1000, 4000)},
    **{f"xlsx: {rows:,} rows of 3": sheet(rows) for rows in (25_000, 100_000)},
}


def measure(make: Maker) -> list[str]:
    with tempfile.TemporaryDirectory() as folder:
        # A child inherits its parent's peak memory, so another process writes the file.
        if (writer := os.fork()) == 0:
            make(Path(folder, "log"))
            os._exit(0)
        os.waitpid(writer, 0)
        command = [sys.executable, "-m", "simsat", "import", "log", "--output", "runs"]
        with Path(folder, "said").open("w+") as said:
            child = subprocess.Popen(command, cwd=folder, stdout=said, stderr=said)
            _, status, usage = os.wait4(child.pid, 0)
            said.seek(0)
            message = said.read()
    outcome = {0: "read", 2: "refused"}.get(os.waitstatus_to_exitcode(status), "CRASHED")
    if outcome == "refused":
        outcome += " at a limit" if "limit" in message else f": {message[:80].strip()}"
    cpu_s, peak_mb = usage.ru_utime + usage.ru_stime, usage.ru_maxrss * 1024 / MB
    return [outcome, f"{cpu_s:.1f}", f"{peak_mb:.0f}", str(len(message))]


def main() -> None:
    """Arguments pick the cases whose names hold one of them."""
    wanted = sys.argv[1:] or [""]
    rows = [
        [name, *measure(make)] for name, make in CASES.items() if any(w in name for w in wanted)
    ]
    print(table(["File", "Outcome", "CPU, s", "Peak, MB", "Characters printed"], rows))


if __name__ == "__main__":
    main()
