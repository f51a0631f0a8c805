"""The peers' comparison with hetGPy, on the paper's examples."""
