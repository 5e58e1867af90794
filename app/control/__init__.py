"""The closed loop as pure functions: the live service and the backtest both drive it."""

from app.control.alerts import Alert, alerts_of
from app.control.backtesting.report import html_report
from app.control.backtesting.result import Backtest
from app.control.backtesting.run import backtest
from app.control.backtesting.what_if import WHAT_IF_HISTORY, what_if_series
from app.control.estimates import Estimate
from app.control.forecasts import FIT_HISTORY, PLAN_HISTORY, HomeFits, fit_home, forecast_home
from app.control.generator import simulated_series
from app.control.home.description import MAX_HOME_DEVICES, Home, HomeDetails, HomeGrid
from app.control.home.devices import HomeDevice
from app.control.home.overrides import GridEvent, Override
from app.control.home.tariff import HomeTariff, Price
from app.control.home.windows import local_days
from app.control.ledger import LEDGER_COLUMNS, Baseline, Ledger, account
from app.control.loop import Turn, closed_loop
from app.control.measured import LEDGER_MARGIN
from app.control.names import DEVICE_QUANTITIES, HOME_SERIES, Series, check_series_name, series_name, series_names
from app.control.prediction import predict_state
from app.control.prices import tariff_prices
from app.control.readings import Reading, SetAside, check_readings, quantities_of
from app.control.sample_homes import SAMPLE_HOMES, sample_home
from app.control.samples import SAMPLE_MARGIN, Sample, series_from_samples
from app.control.scenario import PLAN_STEPS, Prepared, prepare
from app.control.setpoints import Setpoint, count_changes, plan_setpoints, setpoints_at
from app.control.simulation import Simulated, simulate_home
from app.control.state import HomeState, fold

__all__ = [
    "DEVICE_QUANTITIES",
    "FIT_HISTORY",
    "HOME_SERIES",
    "LEDGER_COLUMNS",
    "LEDGER_MARGIN",
    "MAX_HOME_DEVICES",
    "PLAN_HISTORY",
    "PLAN_STEPS",
    "SAMPLE_HOMES",
    "SAMPLE_MARGIN",
    "WHAT_IF_HISTORY",
    "Alert",
    "Backtest",
    "Baseline",
    "Estimate",
    "GridEvent",
    "Home",
    "HomeDetails",
    "HomeDevice",
    "HomeFits",
    "HomeGrid",
    "HomeState",
    "HomeTariff",
    "Ledger",
    "Override",
    "Prepared",
    "Price",
    "Reading",
    "Sample",
    "Series",
    "SetAside",
    "Setpoint",
    "Simulated",
    "Turn",
    "account",
    "alerts_of",
    "backtest",
    "check_readings",
    "check_series_name",
    "closed_loop",
    "count_changes",
    "fit_home",
    "fold",
    "forecast_home",
    "html_report",
    "local_days",
    "plan_setpoints",
    "predict_state",
    "prepare",
    "quantities_of",
    "sample_home",
    "series_from_samples",
    "series_name",
    "series_names",
    "setpoints_at",
    "simulate_home",
    "simulated_series",
    "tariff_prices",
    "what_if_series",
]
