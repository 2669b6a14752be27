"""From a definition and its market to the calculator that follows it."""

import math
from functools import singledispatch

from calculators.arrays import as_day
from calculators.derived import baskets, fees
from calculators.derived.allocation import banded_targets
from calculators.derived.currency import Converted
from calculators.derived.engine import Overlay
from calculators.derived.hedging import Hedged
from calculators.derived.interest import Accrual, Interest, RateTerm, interest
from calculators.derived.position import Levels
from calculators.derived.quotes import Forwards, Interpolation
from calculators.derived.risk_control import Form, RiskControl, RiskRules
from calculators.derived.timeline import Timeline
from calculators.derived.volatility import IndexReturns, Returns
from calculators.errors import CalculationError
from indexstore.families.derived import definition as types
from indexstore.families.derived.base import Derived
from indexstore.families.derived.risk_control import MovingTarget
from indexstore.families.derived.terms import DerivedRebalance, Rate
from orchestration.families.derived import holdings
from orchestration.families.derived.inputs import DerivedInputs


@singledispatch
def overlay(definition: Derived, inputs: DerivedInputs) -> Overlay:
    raise NotImplementedError(definition.type)


@overlay.register
def _excess_return(definition: types.ExcessReturn, inputs: DerivedInputs) -> Overlay:
    funding = _interest(inputs, definition.rate, definition.accrual)
    return baskets.Basket(Timeline(inputs.days), _held(inputs), [1.0], -1.0, funding)


@overlay.register
def _weighted_return(definition: types.WeightedReturn, inputs: DerivedInputs) -> Overlay:
    timeline, earned = _timeline(inputs, definition.rebalance), _interest(inputs, definition.rate, definition.accrual)
    weights = [definition.components[name] for name in definition.held]
    return baskets.Basket(timeline, _held(inputs), weights, definition.cash_weight, earned)


@overlay.register
def _leveraged(definition: types.Leveraged, inputs: DerivedInputs) -> Overlay:
    timeline, levels, leverage = _timeline(inputs, definition.rebalance), _held(inputs), definition.leverage
    if definition.futures:
        excess = baskets.Basket(timeline, levels, [leverage], 0.0, _interest(inputs, [], "simple"))
        if definition.excess or not definition.rate:
            return excess
        accrual = definition.accrual if "accrual" in definition.model_fields_set else "t_bill"
        return baskets.Collateralised(excess, _interest(inputs, definition.rate, accrual))
    cash = baskets.cash_weight(leverage, excess=definition.excess, futures=not definition.interest_on_proceeds)
    basket = baskets.Basket(timeline, levels, [leverage], cash, _interest(inputs, definition.rate, definition.accrual))
    if definition.borrow_cost:
        return baskets.BorrowedShort(basket, _interest(inputs, definition.borrow_cost, "simple"))
    return basket


@overlay.register
def _capped_return(definition: types.CappedReturn, inputs: DerivedInputs) -> Overlay:
    return baskets.CappedReturn(_timeline(inputs, definition.rebalance), _held(inputs), definition.cap)


@overlay.register
def _fee(definition: types.Fee, inputs: DerivedInputs) -> Overlay:
    amount, year = definition.fee or definition.points or 0.0, definition.days_in_year
    if definition.method == "cash_accrual":
        yearly = _timeline(inputs, DerivedRebalance(every="year"))
        return baskets.Basket(yearly, _held(inputs), [1.0], 1.0, fees.cash_accrual(yearly, amount, year))
    repo = None
    if definition.repo:
        rates, month = inputs.feeds.frame("rates"), definition.repo_month
        repo, used = fees.repo_spreads(rates, definition.repo, inputs.calendar, month, inputs.days, inputs.start)
        inputs.record_rates(used)
    name, signed = definition.underlying, amount if definition.direction == "increment" else -amount
    in_points = definition.points is not None
    return fees.Fee(Timeline(inputs.days), name, inputs.levels(name), definition.method, signed, year, repo, in_points)


@overlay.register
def _converted(definition: types.Converted | types.Quanto, inputs: DerivedInputs) -> Overlay:
    name, lag = definition.underlying, definition.lag if isinstance(definition, types.Quanto) else None
    levels = inputs.levels(name, definition.history)
    return Converted(name, levels, _underlying_currency(definition, inputs), inputs.quotes, lag)


@overlay.register
def _hedged(definition: types.Hedged, inputs: DerivedInputs) -> Overlay:
    currency, levels = _underlying_currency(definition, inputs), _held(inputs)
    several = definition.by_currency
    if several is None:
        several = currency == definition.currency and not definition.excess
    interpolation: Interpolation = "business_days" if definition.non_convertible else "calendar_days"
    if definition.hedge == "dynamic":
        interpolation = "expiry"
    return Hedged(
        _timeline(inputs, DerivedRebalance(every="month")),
        levels,
        currency,
        Forwards.on(inputs.quotes, inputs.calendar, inputs.days, interpolation, definition.settlement_days),
        holdings.currency_weights(inputs, definition.underlying) if several else lambda _: {currency: 1.0},
        style=definition.hedge,
        ratio=definition.hedge_ratio,
        reference_days=definition.reference_days,
        threshold=definition.threshold or math.inf,
        consecutive_triggers=definition.consecutive_triggers,
        excess=definition.excess,
        non_convertible=definition.non_convertible,
    )


@overlay.register
def _risk_control(definition: types.RiskControl, inputs: DerivedInputs) -> Overlay:
    realised, rules = definition.realised, _risk_rules(definition)
    needed = rules.lag + rules.estimator.history
    levels = {name: inputs.levels(name, 0 if name == definition.futures_index else needed) for name in definition.held}
    returns: list[Returns] = [IndexReturns(series, realised.return_days) for series in levels.values()]
    if realised.current_allocations:
        returns[0] = holdings.allocation_returns(inputs, definition.underlying, realised.return_days)
    return RiskControl(
        _timeline(inputs, definition.rebalance),
        levels,
        returns,
        _targets(definition, inputs),
        holdings.closed_days(inputs, definition.underlying, definition.holiday_rule),
        _interest(inputs, definition.rate, definition.accrual),
        rules,
    )


def _risk_rules(definition: types.RiskControl) -> RiskRules:
    form: Form = "futures" if definition.futures else "stocks"
    if definition.bond_index or definition.futures_index:
        form = "bond" if definition.bond_index else "futures_overlay"
    return RiskRules(
        definition.realised.estimator,
        definition.max_leverage,
        definition.lag_days,
        form,
        excess=definition.excess,
        by_variance=definition.target_variance is not None,
        minimum_variance=definition.minimum_variance,
        min_change=definition.min_change if definition.barrier is None else definition.barrier,
        max_change=definition.max_change or math.inf,
    )


def _targets(definition: types.RiskControl, inputs: DerivedInputs) -> list[float]:
    target = definition.target_volatility
    if isinstance(target, MovingTarget):
        gauge = inputs.levels(target.follows, definition.lag_days + target.days - 1, watch_moves=False)
        return banded_targets(gauge, target.days, target.bounds, [band.target for band in target.bands])
    return [target or math.sqrt(definition.target_variance or 0.0)] * len(inputs.days)


def _held(inputs: DerivedInputs) -> Levels:
    return {name: inputs.levels(name) for name in inputs.definition.held}


def _timeline(inputs: DerivedInputs, rebalance: DerivedRebalance) -> Timeline:
    if rebalance.every == "day":
        return Timeline(inputs.days)
    return Timeline(
        inputs.days, rebalance.timetable(inputs.calendar, inputs.days[0] - 1, inputs.days[-1]).effective[1:]
    )


def _interest(inputs: DerivedInputs, rate: Rate, accrual: Accrual) -> Interest:
    terms = [
        RateTerm(
            term.id,
            term.spread,
            int(term.day_count.removeprefix("ACT/")),
            term.accrual or accrual,
            term.two_month,
            as_day(term.start) if term.start else None,
        )
        for term in rate
    ]
    result = interest(inputs.feeds.frame("rates"), terms, inputs.days, inputs.start)
    inputs.record_rates(result.rows)
    return result


def _underlying_currency(definition: types.InCurrency, inputs: DerivedInputs) -> str:
    name, given, day = definition.underlying, definition.underlying_currency, inputs.days[-1]
    own = inputs.sources.setting(inputs.sources.definition(name, day), "currency", day)
    if given and own and given != own:
        raise CalculationError(f"underlying_currency is {given}, but {name} is in {own}")
    if found := given or own:
        return found
    raise CalculationError(f"the key 'underlying_currency' is missing, and {name} does not give its currency")
