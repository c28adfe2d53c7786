"""The exceptions that mixest raises on purpose."""


class MixestError(ValueError):
    """A refusal. The message is one line that names the cause and the remedy."""


class OpenQuestion(MixestError):
    """The data have two readings. Setting `option` to `value` gives the `answer` and goes on."""

    def __init__(
        self, message: str, answer: str = "", option: str = "", value: object = ""
    ) -> None:
        super().__init__(message)
        self.answer, self.option, self.value = answer, option, value
