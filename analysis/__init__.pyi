# The public names, one a line. Each has a docstring with Parameters, Returns and Examples, and a row in docs/api.md.

from .chapter import open_run as open_run
from .chapter import show as show
from .commands import analyze as analyze
from .commands import render_report as render_report
from .decisions.policy.optimum import inspection_policy as inspection_policy
from .errors import InputError as InputError
from .models.carbonation.fit import fit_carbonation as fit_carbonation
from .models.fatigue.growth import fit_growth as fit_growth
from .models.fatigue.initiation import fit_initiation as fit_initiation
from .models.hazard.fit import fit_hazard as fit_hazard
from .models.history.fit import fit_history as fit_history
from .models.markov.fit import fit_markov as fit_markov
from .models.markov.rating_error import fit_rating_error as fit_rating_error
from .models.markov.transitions import transition_matrix as transition_matrix
from .models.poisson.fit import fit_counts as fit_counts
from .models.renewals.fit import fit_renewals as fit_renewals
from .steps.carbonation import carbonation_records as carbonation_records
from .steps.carbonation import carbonation_result as carbonation_result
from .steps.comparison import compare as compare
from .steps.comparison.backtest import backtest as backtest
from .steps.comparison.splits import backtest_splits as backtest_splits
from .steps.fatigue import crack_records as crack_records
from .steps.fatigue import fatigue_results as fatigue_results
from .steps.fatigue.repair import plan_major_repairs as plan_major_repairs
from .steps.forecast.fitting import fit_forecaster as fit_forecaster
from .steps.forecast.planning import planning_model as planning_model
from .steps.hazard import hazard_result as hazard_result
from .steps.hazard import threshold_lives as threshold_lives
from .steps.history import asset_histories as asset_histories
from .steps.history.result import history_result as history_result
from .steps.markov import rank_pairs as rank_pairs
from .steps.markov.reference import reference_rates as reference_rates
from .steps.markov.result import markov_result as markov_result
from .steps.markov.slips import rating_histories as rating_histories
from .steps.poisson import count_records as count_records
from .steps.poisson import count_result as count_result
from .steps.policy import policy_cases as policy_cases
from .steps.policy import policy_results as policy_results
from .steps.renewals import renewal_result as renewal_result
from .steps.renewals import renewal_surveys as renewal_surveys
from .steps.targets import priority_list as priority_list
from .steps.targets import target_stocks as target_stocks

__version__: str
