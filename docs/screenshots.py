"""Take the user guide's pictures: python -m docs.screenshots"""

from pathlib import Path

from tests.browsing import chromium, server, visit

PAGES = ("explore", "population", "compare", "plan", "estimate", "nonresponse")


def main() -> None:
    with chromium() as window, server() as address:
        for name in PAGES:
            page = visit(window, f"{address}/{name.removeprefix('explore')}")
            page.screenshot(path=Path(__file__).with_name("images") / f"{name}.png")
            page.close()


if __name__ == "__main__":
    main()
