"""The error that calculators raise."""


class CalculationError(ValueError):
    """The inputs allow no answer. The message is for the user: it names the security or setting, and the cause."""
