"""Fetch one target with python-tuf, the reference client, and print its Merkle root.

Usage: reference_client.py REPOSITORY TRUSTED_ROOT EMPTY_FOLDER TARGET
"""

import sys
from collections.abc import Iterator
from pathlib import Path

from tuf.api.exceptions import DownloadHTTPError
from tuf.ngclient.fetcher import FetcherInterface
from tuf.ngclient.updater import Updater


class FolderFetcher(FetcherInterface):
    """Reads each URL as a path, so that the test needs no server."""

    def _fetch(self, url: str) -> Iterator[bytes]:
        if not Path(url).is_file():
            raise DownloadHTTPError(url, 404)
        return iter([Path(url).read_bytes()])


def main() -> None:
    repository, trusted_root, folder, name = sys.argv[1:]
    updater = Updater(
        metadata_dir=folder,
        metadata_base_url=repository,
        target_dir=folder,
        target_base_url=f"{repository}/targets",
        fetcher=FolderFetcher(),
        bootstrap=Path(trusted_root).read_bytes(),
    )
    target = updater.get_targetinfo(name)
    if target is None:
        sys.exit(f"{name} is not listed")
    updater.download_target(target)
    print(target.unrecognized_fields["custom"]["merkle"])


if __name__ == "__main__":
    main()
