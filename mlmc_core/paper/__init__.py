"""The procedures of Zhang and Chen, and the baselines that they compare with."""
