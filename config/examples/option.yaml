# Does MLMC pay on this simulator? The README has the two commands, which guess no setting.
accuracy:
  initial_value: null
  griewank: null
  option:
    model: option.py:payoff
    noise_dim: 1
    bounds: {volatility: [0.1, 0.5]}
