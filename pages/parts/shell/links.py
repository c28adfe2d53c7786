"""Links are a stored format: what they hold of a scenario, and how an older one is read."""

from collections.abc import Mapping

from pages.parts.shell.declared import KEYS, UPLOAD_KEYS

LINK_KEYS = KEYS - UPLOAD_KEYS
# A page that uses an uploaded file has this link, and no setting in it.
PRIVATE_LINK = {"own_file": "1"}
FOREIGN_PREFIXES = ("utm_", "embed", "fbclid", "gclid")


def upgraded(link: Mapping[str, str]) -> dict[str, str]:
    """With what an older link left unsaid, where today's default would give other figures.

    A link of version 1 to Plan or Nonresponse holds no number of samples. Every later one does.
    The same goes for the start of "Watch EM", in a link that the page itself wrote.
    """
    unsaid = {}
    if {"question", "goal"} <= {*link} and "plan_samples" not in link:
        unsaid["plan_every_size"] = "1"
    if {"sweep", "adjusters"} <= {*link} and "sweep_samples" not in link:
        unsaid["sweep_in_full"] = "1"
    if link.get("view") == "em" and {"iterations", "seed"} <= {*link} and "em_start" not in link:
        unsaid["em_start"] = "sample"
    return {**unsaid, **link}
