"""The engine's messages name an argument in brackets. A page names its control instead."""

import re

from pages.parts.shell.declared import OPTIONS

_RARER = " under “Rarer designs”"
# Where the control has another label than the option, or is hard to find.
_CONTROLS = {
    "design": f"“Drawn with replacement”{_RARER}",
    "weights_are": f"“{OPTIONS['weights_are'].label}”{_RARER}",
    "lonely": f"“{OPTIONS['lonely'].label}”{_RARER}",
    "pi": "“The design is given by”",
    "replicate_scale": f"“{OPTIONS['replicate_method'].label}”, and then “Scale”",
    "sample": "“What do you have?”",
    "sample_only": "“What do you have?”",
    "sampled": "“Adjust for those who did not answer” under “Nonresponse”",
    "self_representing": "“The most influential units”",
    "id": "“Id in the sample”",
    "keep_all_rows": "“Keep all rows”",
}
# Quoted text is the user's own, and is matched only to be passed over.
_ARGUMENT = re.compile(r"“[^”]*”|\((\w+)=[^()]*\)")


def with_controls(text: str) -> str:
    def named(found: re.Match[str]) -> str:
        label = OPTIONS[found[1]].label if found[1] in OPTIONS else ""
        control = _CONTROLS.get(found[1], label and f"“{label}”")
        return f"({control})" if control else found[0]

    return _ARGUMENT.sub(named, text)
