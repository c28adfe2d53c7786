"""Take the user guide's pictures: python -m docs.screenshots"""

from pathlib import Path

from tests.browsing import chromium, server, visit

PAGES = ("population", "compare", "plan", "estimate", "nonresponse")
# Each picture's address, and the button to press there.
PICTURES = {name: (name, "") for name in PAGES} | {
    "explore": ("", ""),
    "stand-ins": ("population?population=earlier_example", ""),
    "lab": ("?view=sampling", "Draw all"),
    "learn": ("learn?lesson=strata", "Cut it sharply"),
}


def main() -> None:
    with chromium(reduced_motion="reduce") as window, server() as address:
        for name, (path, button) in PICTURES.items():
            page = visit(window, f"{address}/{path}")
            if button:
                page.get_by_role("button", name=button).click()
            page.screenshot(path=Path(__file__).with_name("images") / f"{name}.png")
            page.close()


if __name__ == "__main__":
    main()
