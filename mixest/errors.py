"""The one exception that mixest raises on purpose."""


class MixestError(ValueError):
    """A refusal. The message is one line that names the cause and the remedy."""
