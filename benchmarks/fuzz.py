"""Fuzz the file parsers with atheris (`pip install atheris`), from the project's root:

    python -m benchmarks.fuzz values|text|settings|workbook|importers [--seconds 600] [--folder FOLDER]

The first input to fail at each place is saved under FOLDER/finds, and the run goes on.
"""

import argparse
import hashlib
import sys
import tempfile
import traceback
from importlib import import_module
from pathlib import Path


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("target", choices=["values", "text", "settings", "workbook", "importers"])
    parser.add_argument("--seconds", type=int, default=600)
    parser.add_argument("--folder", type=Path, default=Path(tempfile.gettempdir()) / "indexloom-fuzz")
    options = parser.parse_args()

    import atheris

    with atheris.instrument_imports(include=["indexstore", "indexloom.importers"]):
        module = import_module(f"tests.reading.fuzz_{'importers' if options.target == 'importers' else 'targets'}")

    target = getattr(module, options.target)
    corpus, finds = options.folder / options.target, options.folder / "finds"
    for folder in (corpus, finds):
        folder.mkdir(parents=True, exist_ok=True)
    for number, seed in enumerate(module.SEEDS[target]):
        (corpus / f"seed-{number}").write_bytes(seed)

    def attempt(data: bytes) -> None:
        try:
            target(data)
        except Exception as error:
            place = [(frame.name, frame.line) for frame in traceback.extract_tb(error.__traceback__)[-2:]]
            find = finds / f"{options.target}-{hashlib.sha256(repr(place).encode()).hexdigest()[:8]}"
            if not find.exists():
                find.write_bytes(data)
                print(f"{find}: {data[:300]!r}\n{traceback.format_exc(limit=-3)}", flush=True)

    flags = [f"-max_total_time={options.seconds}", "-timeout=120", "-rss_limit_mb=2048", f"-artifact_prefix={finds}/"]
    atheris.Setup([sys.argv[0], str(corpus), *flags, f"-max_len={80 if options.target == 'values' else 4096}"], attempt)
    atheris.Fuzz()


if __name__ == "__main__":
    main()
