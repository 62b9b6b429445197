"""The figures of Pokou, Sadefo Kamdem and Benhmad, "Bridging Econometrics and AI", arXiv 2504.16635, as printed.

The paper's "Original" is `garch_t` or `gjr_t` here, and its "RL" is `ddqn`. They were read from a scan: an illegible
cell is NaN, and Table 6's lost minus signs and decimal points are restored.
"""

from collections.abc import Iterator, Sequence
from itertools import product
from math import nan

import pandas as pd

B1, B2 = 0.30, 0.20
TRAINING_HIGH_SHARE = 0.3034
ALPHAS = (0.05, 0.01)
SPANS = ("validation", "test")
BASES = ("garch", "gjr")

KEYS = ["table", "span", "subject", "level", "statistic"]
"""What names a figure. `subject` is a ticker, a classifier or a model, and `level` is `5%`, `1%` or empty."""

RETURN_STATISTICS = ("mean_percent", "sd_percent", "skewness", "kurtosis", "min", "max", "adf", "jarque_bera")
_TABLE_1 = {
    "EURUSD=X": (-0.007, 0.724, 0.782, 113.692, -0.143, 0.160, -12.606, 2136941.801),
    "EURGBP=X": (0.001, 0.598, 0.166, 62.569, -0.111, 0.110, -33.930, 647122.057),
    "BZ=F": (-0.006, 2.440, -0.606, 13.962, -0.280, 0.212, -63.680, 32465.986),
    "FEZ": (0.019, 1.741, -0.409, 9.130, -0.133, 0.162, -11.813, 13887.933),
    "^FCHI": (0.017, 1.409, -0.188, 8.671, -0.131, 0.106, -21.735, 12451.577),
    "^GDAXI": (0.034, 1.399, -0.087, 8.742, -0.131, 0.116, -20.348, 12637.285),
    "^AEX": (0.022, 1.311, -0.327, 9.672, -0.114, 0.100, -12.401, 15532.029),
    "^STOXX50E": (0.014, 1.429, -0.245, 7.909, -0.132, 0.104, -21.293, 10379.093),
}

# Accuracy, F1, recall, precision and G-mean.
_TABLE_5 = {
    ("validation", "lr"): (0.616, 0.375, 0.283, 0.555, 0.489),
    ("validation", "svm"): (0.639, 0.370, 0.290, 0.512, 0.494),
    ("validation", "ann"): (0.618, 0.368, 0.280, 0.536, 0.485),
    ("validation", "mlp"): (0.719, 0.499, 0.396, 0.675, 0.596),
    ("validation", "tcn"): (0.788, 0.587, 0.492, 0.727, 0.672),
    ("validation", "ddqn"): (0.835, 0.668, 0.574, 0.799, 0.735),
    ("test", "lr"): (0.514, 0.412, 0.289, 0.723, 0.492),
    ("test", "svm"): (0.524, 0.431, 0.300, 0.765, 0.508),
    ("test", "ann"): (0.530, 0.398, 0.285, 0.660, 0.485),
    ("test", "mlp"): (0.678, 0.527, 0.403, 0.761, 0.602),
    ("test", "tcn"): (0.720, 0.595, 0.452, 0.870, 0.653),
    ("test", "ddqn"): (0.794, 0.661, 0.540, 0.853, 0.714),
}

# Tables 6 to 9 run through SPANS, then ALPHAS, then BASES, then the base model, the TCN and the DQN.
# Table 6 gives VaR as a negative return: minimum, median, mean, SD, skewness, kurtosis and maximum.
_TABLE_6 = (
    (-0.136, -0.013, -0.016, 0.012, -5.101, 35.265, -0.005),
    (-0.129, -0.010, -0.014, 0.012, -4.747, 31.630, -0.004),
    (-0.138, -0.010, -0.014, 0.011, -4.929, 36.258, -0.004),
    (-0.148, -0.013, -0.016, 0.012, -5.436, 40.562, -0.005),
    (-0.141, -0.010, -0.014, 0.012, -4.891, 35.097, -0.004),
    (-0.137, -0.011, -0.014, 0.012, -5.002, 38.121, -0.004),
    (-0.194, -0.022, -0.027, 0.018, -4.481, 27.036, -0.011),
    (-0.190, -0.017, -0.024, 0.018, -4.280, 25.984, -0.008),
    (-0.205, -0.017, -0.023, 0.018, -4.402, 29.152, -0.008),
    (-0.215, -0.021, -0.027, 0.019, -4.772, 31.483, -0.010),
    (-0.210, -0.017, -0.024, 0.019, -4.350, 28.127, -0.007),
    (-0.204, -0.018, -0.023, 0.019, -4.534, 30.670, -0.007),
    (-0.059, -0.015, -0.017, 0.005, -2.588, 13.231, -0.008),
    (-0.071, -0.014, -0.015, 0.007, -2.118, 9.694, -0.005),
    (-0.069, -0.013, -0.015, 0.006, -2.048, 8.613, -0.005),
    (-0.054, -0.015, -0.017, 0.006, -2.033, 6.564, -0.007),
    (-0.065, -0.014, -0.016, 0.008, -1.759, 5.142, -0.005),
    (-0.057, -0.013, -0.015, 0.007, -1.757, 4.732, -0.005),
    (-0.097, -0.026, -0.028, 0.008, -2.485, 11.885, -0.014),
    (-0.116, -0.024, -0.026, 0.011, -2.031, 8.645, -0.010),
    (-0.116, -0.022, -0.025, 0.010, -2.058, 8.783, -0.010),
    (-0.083, -0.026, -0.028, 0.009, -1.997, 6.015, -0.013),
    (-0.100, -0.023, -0.026, 0.013, -1.723, 4.754, -0.010),
    (-0.096, -0.022, -0.025, 0.011, -1.773, 4.874, -0.010),
)

# Table 7's breaches, statistic and p-value; Table 8's statistic and p-value; Table 9's breaches.
# The captions of Tables 7 and 8 are swapped: their critical values are Kupiec's and conditional coverage's.
_TABLES_7_TO_9 = (
    (73, nan, 0.0368, 13.4338, 0.0012, 73),
    (72, nan, 0.0032, 10.2577, 0.0059, 72),
    (52, nan, 0.9310, 7.6298, 0.0320, 52),
    (68, 5.8507, 0.0154, 5.9509, 0.0510, 68),
    (72, 8.6521, 0.0032, 10.2577, 0.0059, 72),
    (53, 0.4234, 0.5002, 5.9593, 0.0510, 53),
    (19, 6.3276, 0.0118, 7.0584, 0.02932, 19),
    (25, 13.9951, 0.0002, 16.0076, 0.0003, 25),
    (12, 0.8288, 0.3856, 4.5624, 0.1021, 12),
    (19, 6.3276, 0.0118, 0.9907, 0.6093, 13),
    (24, 13.9951, 0.0002, 15.1671, 0.0005, 13),
    (11, 0.0824, 0.7741, 3.4969, 0.1740, 11),
    (64, nan, 0.0587, 4.5021, 0.1052, 64),
    (47, nan, 0.6193, 0.2660, 0.8754, 47),
    (52, nan, 0.9310, 1.3806, 0.5014, 52),
    (64, nan, 0.0587, 3.5735, 0.1675, 64),
    (52, 0.0529, 0.8180, 0.2643, 0.8761, 52),
    (55, 0.4297, 0.5121, 2.3948, 0.3019, 55),
    (13, 0.7828, 0.3762, 1.1229, 0.5703, 13),
    (13, 0.7828, 0.3762, 1.1229, 0.5703, 13),
    (11, 0.0823, 0.7741, 4.5624, 0.1021, 11),
    (12, 0.3481, 0.5551, 0.6376, 0.7270, 12),
    (10, 0.0006, 0.9797, 0.2012, 0.9042, 10),
    (11, 0.0824, 0.7741, 0.3253, 0.8498, 11),
)

_TABLE_10 = {"tcn below base": (12, 0.3997), "ddqn below base": (0, 0.0039), "ddqn below tcn": (8, 0.0976)}

# U and its p-value, in the order of Table 6 without the base models. A line is one span and level.
_TABLE_11 = (
    *((243568, 0.1236), (228198, 0.0136), (241408, 0.08212), (235833, 0.02308)),
    *((252784, 0.4362), (238663, 0.04572), (241376, 0.08159), (236536, 0.0436)),
    *((234618, 0.01678), (226652, 0.0014), (220530, 0.0001), (235833, 0.02308)),
    *((237250, 0.03284), (236431, 0.02685), (238642, 0.0455), (238250, 0.04159)),
)


def level(alpha: float) -> str:
    return f"{alpha:.0%}"


def published_figures() -> pd.DataFrame:
    """KEYS and `published`."""
    rows = [
        (table, *case, statistic, float(value))
        for table, case, statistics, values in _lines()
        for statistic, value in zip(statistics, values, strict=True)
    ]
    return pd.DataFrame(rows, columns=[*KEYS, "published"])


def _cases(*versions: str) -> list[tuple[str, str, str]]:
    choices = product(SPANS, ALPHAS, BASES, versions)
    return [(span, f"{base}_{version}", level(alpha)) for span, alpha, base, version in choices]


def _lines() -> Iterator[tuple[str, tuple[str, str, str], Sequence[str], Sequence[float]]]:
    for ticker, moments in _TABLE_1.items():
        yield "Table 1", ("", ticker, ""), RETURN_STATISTICS, moments
    for (span, classifier), rates in _TABLE_5.items():
        yield "Table 5", (span, classifier, ""), ("accuracy", "f1", "recall", "precision", "g_mean"), rates
    for case, summary, tests in zip(_cases("t", "tcn", "ddqn"), _TABLE_6, _TABLES_7_TO_9, strict=True):
        yield "Table 6", case, ("min", "median", "mean", "sd", "skewness", "kurtosis", "max"), summary
        yield "Table 7", case, ("breaches", "kupiec_lr", "kupiec_p"), tests[:3]
        yield "Table 8", case, ("cc_lr", "cc_p"), tests[3:5]
        yield "Table 9", case, ("breaches",), tests[5:]
    for pair, outcome in _TABLE_10.items():
        yield "Table 10", ("", pair, ""), ("wilcoxon", "wilcoxon_p"), outcome
    for case, ranks in zip(_cases("tcn", "ddqn"), _TABLE_11, strict=True):
        yield "Table 11", case, ("mann_whitney", "mann_whitney_p"), ranks
