"""Headless Chromium, for the report's tests and its benchmark."""

import shutil
from pathlib import Path

from playwright.sync_api import Browser, Playwright


def launch_chromium(playwright: Playwright) -> Browser | None:
    """The system's Chromium, or else Playwright's own; None if there is neither."""
    for name in ("chromium", "google-chrome"):
        path = shutil.which(name)
        # A snap can't read the temporary folders that the reports are written to.
        if path and not path.startswith("/snap/"):
            return playwright.chromium.launch(executable_path=path)
    # Playwright names only the full browser's path, and keeps its headless shell beside that.
    folders = Path(playwright.chromium.executable_path).parents
    cache = next(folder.parent for folder in folders if folder.name.startswith("chromium-"))
    return playwright.chromium.launch() if any(cache.glob("chromium_headless_shell-*")) else None
