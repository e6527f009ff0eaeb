"""Reads the inputs that a declared model names, as they were known on each day."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from assets.issuers.batch import Batch
from assets.issuers.windows import batch_windows
from compute.accounting import FIELDS
from compute.accounting.quarters import last_four_quarters
from compute.arrays import Floats, Ints
from compute.declared import IssuerModel
from compute.money import in_dollars_of_2014
from compute.status import Status
from compute.windows import Prices, Windows
from warehouse.registry.results import HEADLINE_PDS


def reads_returns(model: IssuerModel) -> bool:
    """Return whether the model needs a window of prices."""
    return not {"returns", "market_returns"}.isdisjoint(model.inputs)


def model_windows(model: IssuerModel, batch: Batch) -> Windows:
    """Return a window for each listed row, with the model's other inputs in `today`.

    A row that lacks a required input gets a status that gives the reason.
    """
    if reads_returns(model):
        rule = batch.parameters.window_rule(model.window, model.min_returns)
        windows = batch_windows(batch, rule, _with_days)
    else:
        nothing = np.zeros_like(batch.listed["day"])
        windows = Windows({}, {}, nothing, nothing, batch.listed["status"])
    today, status = {}, windows.status
    for name, values, status_if_missing in _daily_inputs(model, batch):
        today[name] = values
        if model.inputs[name]:
            missing = np.isnan(values).reshape(len(values), -1).any(axis=1)
            status = np.where(missing & (status == Status.OK), status_if_missing, status)
    return replace(windows, today=today, status=status)


def _with_days(_batch: Batch, prices: Prices) -> Prices:
    return replace(prices, columns={"day": prices.day})


def _daily_inputs(model: IssuerModel, batch: Batch) -> Iterator[tuple[str, np.ndarray, Ints | int]]:
    at = batch.listed_at
    for name in model.inputs:
        if name in FIELDS:
            values, ends = batch.known(at, (name,))
            yield name, values[name], _missing_account_status(ends[name])
        elif name == "quarterly_net_income":
            year, end = (found["net_income"] for found in batch.known(at, ("net_income",)))
            quarters = last_four_quarters(batch.filings, "net_income", batch.dated(at), year, end)
            yield name, quarters, _missing_account_status(end)
        elif name == "market_cap":
            _, ends = batch.known(at, ("shares_outstanding",))
            why = _missing_account_status(ends["shares_outstanding"])
            why[batch.repairs.withheld(at)] = Status.SUSPECT_MARKET_CAP
            yield name, batch.listed[name], why
        elif name == "close":
            yield name, batch.listed[name], Status.NO_PRICE
        elif name == "size":
            dated = batch.dated(at)
            dollars = batch.listed["market_cap"] * batch.dollars_per_unit(dated)
            yield name, in_dollars_of_2014(dollars, dated.day), Status.NO_FUNDAMENTALS
        elif name == "close_usd":
            yield name, _closes_in_dollars(batch), Status.NO_PRICE
        elif name == "is_financial":
            yield name, batch.is_financial[at.series], Status.OK
        elif name == "risk_free":
            yield name, batch.risk_free_on(batch.calendar_days(batch.listed_days.day)), Status.OK
        elif name == "headline_pd":
            yield name, batch.tables[HEADLINE_PDS.name]["pd"], Status.NO_PD


def _closes_in_dollars(batch: Batch) -> Floats:
    """Return the closes known to be in US dollars, and NaN for the rest.

    A close counts as in dollars if the statements are, and its market cap needed no conversion.
    """
    if batch.dollar_rates is None:
        return np.full_like(batch.listed["close"], np.nan)
    dated = batch.dated(batch.listed_at)
    in_dollars = batch.dollar_rates.currencies(batch.input.filings, dated) == "USD"
    is_converted = batch.cap_factors.on(dated, ("exchange_rate",)) != 1.0
    return np.where(in_dollars & ~is_converted, batch.listed["close"], np.nan)


def _missing_account_status(period_end: Floats) -> Ints:
    return np.where(np.isnan(period_end), Status.NO_FUNDAMENTALS, Status.STALE_FUNDAMENTALS)
