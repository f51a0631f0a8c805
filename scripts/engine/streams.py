"""The keys of the experiments' own random streams. mlmc_core/streams.py has the estimators'."""

SCORING = 100  # shares its seed with an estimator's streams, so it keeps clear of their keys
WITNESS, REFERENCE = 101, 102
# Table 2. Its estimators run under seeds of their own, from FIT.
OUTPUT_SAMPLE, QUASI_SAMPLE, BASELINE_SAMPLE, INPUT_SAMPLE, FIT = range(5)
# A peer's experiment.
PEER_DESIGN, PEER_NOISE = range(2)
