"""The words that the dated feeds use, and the numbers by which kernels know them."""

EVENT_TYPES = ("default", "cure", "call", "tender", "put", "refunding", "prerefunding")
DEFAULT, CURE, CALLED, PREREFUNDING = 0, 1, 2, 6
REDEMPTION_TYPES = ("sinking", "prepayment")
SINKING, PREPAYMENT = range(2)
OPTION_TYPES = ("call", "put")
CALL, PUT = range(2)
EXERCISES = ("european", "bermudan", "american")
EUROPEAN, BERMUDAN, AMERICAN = range(3)
