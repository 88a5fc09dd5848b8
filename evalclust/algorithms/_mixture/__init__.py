"""How a Gaussian mixture is fitted: the passes of EM, and where they start."""
