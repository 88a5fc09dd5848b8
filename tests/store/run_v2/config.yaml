seed: 0
repeats: 1
n_clusters: null
min_size: null
min_coverage: null
views:
- standardised
- numbers_only
all_rows: false
grid_size: null
metrics:
- silhouette
choose_by: null
noise: singletons
truth_noise: drop
n_jobs: null
trial_timeout: null
max_trials: 100000
sample_above: 10000
resamples: 1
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
executor: local
address: null
