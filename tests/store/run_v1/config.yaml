algorithms:
  gmm:
    n_components:
    - 2
    - 3
    covariance_type: full
  kmeans:
    n_clusters:
    - 3
    - 99
metrics:
- silhouette
- brier
choose_by: null
seed: 0
repeats: 1
grid_size: null
noise: singletons
truth_noise: drop
n_jobs: null
executor: local
address: null
trial_timeout: null
max_trials: 100000
sample_above: 10000
resamples: 5
