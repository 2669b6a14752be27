"""The iBoxx arithmetic that the CMBS and RMBS families share.

Prices and accrued interest are per 100 of current face, cash flows per 100 of original face, values in currency. A
period runs from one month-end, t-s, to the next, and all of it is measured against the holdings stored at t-s.
"""
