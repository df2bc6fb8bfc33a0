"""Take the picture of the review app that the README shows, on a simulated night.

python -m experiments.screenshot
"""

from pathlib import Path
from tempfile import TemporaryDirectory

from PIL import Image

import kcdet
from experiments.review_driver import chromium, open_page, press, running

PICTURE = Path(__file__).parents[1] / "docs" / "images" / "review.png"


def main() -> None:
    """Step to a K-complex, adopt it, and show the 75 µV aid."""
    with TemporaryDirectory() as name:
        manifest = kcdet.simulate(name, nights=1, hours=1, seed=0)
        with (
            running(manifest, "--scorer", "me", folder=Path(name)) as server,
            chromium() as browser,
        ):
            page = open_page(browser, server.url)
            press(page, "v", "d", "d", "n", "n", "n", "Enter")
            page.screenshot(path=PICTURE)
    Image.open(PICTURE).quantize(256).save(PICTURE, optimize=True)


if __name__ == "__main__":
    main()
