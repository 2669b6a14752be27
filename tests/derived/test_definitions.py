import re

import pytest

from indexstore.definitions.files import read_definition, read_definitions
from indexstore.errors import InputError

HEAD = "id: {id}\nfamily: derived\nbase_date: 2024-01-05\n"
RISK = "type: risk_control; underlying: U; target_volatility: 10%"
HEDGED = "type: currency_hedged; underlying: U"


def write(folder, keys, name="X"):
    path = folder / f"{name}.yaml"
    path.write_text(HEAD.format(id=name) + keys.replace("; ", "\n"))
    return path


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ("underlying: U", "the key 'type' is missing"),
        ("type: leverage; underlying: U", "row 4: type is 'leverage'"),
        ("type: leveraged; underlying: U; leverage: 0", "leverage cannot be zero"),
        ("type: leveraged; underlying: U; leverage: 2; borrow_cost: 1%", "needs a daily inverse index"),
        ("type: excess_return; underlying: U; cap: 2%", "row 6: unknown key 'cap'"),
        ("type: excess_return; underlying: U; rate: {id: R, spread: 0.25}", "as 0.25% or 25bp"),
        ("type: excess_return; underlying: U; rate: 2.5", "write a flat rate with its unit"),
        ("type: excess_return; underlying: U; rate: [A, B]", "each rate but the first needs 'from'"),
        ("type: fee; underlying: U", "the key 'fee' is missing"),
        ("type: fee; fee: 5%", "the key 'underlying' is missing"),
        ("type: fee; underlying: U; fee: 5", "row 6: fee is '5'"),
        ("type: fee; underlying: U; fee: 5%; repo: TRF", "'repo' needs method: from_return or index_points"),
        ("type: fee; underlying: U; fee: 5%; method: synthetic_dividend; base_value: 100", "takes no 'base_value'"),
        ("type: capped_return; underlying: U; cap: 2%; rebalance: {every: month, day: monday}", "does not go with"),
        (f"{HEDGED}; hedge: dynamic", "needs a 'threshold'"),
        (f"{HEDGED}; threshold: 5%", "'threshold' needs hedge: dynamic"),
        (f"{HEDGED}; non_convertible: true", "needs excess: true"),
        ("type: quanto; underlying: U; lag: 2", "row 6: lag is '2'"),
        ("type: risk_control; underlying: U; target_volatility: 10", "row 6: target_volatility is '10'"),
        (f"{RISK}; volatility: {{short: 20, long: 100}}", "for days, use `simple`"),
        (f"{RISK}; barrier: 5%", "'barrier' needs a periodic 'rebalance'"),
        (f"{RISK}; minimum_variance: true", "needs 'bond_index'"),
    ],
)
def test_a_bad_definition_is_explained(tmp_path, keys, message):
    with pytest.raises(InputError, match=re.escape(message)):
        read_definition(write(tmp_path, keys), "x.yaml")


def test_a_cycle_is_named(tmp_path):
    write(tmp_path, "type: excess_return; underlying: B:level", "A")
    write(tmp_path, "type: weighted_return; components: {U: 50%, C:level: 50%}", "B")
    write(tmp_path, f"{RISK}; bond_index: A:level", "C")
    with pytest.raises(InputError, match="cycle: A > B > C > A"):
        read_definitions(tmp_path)
