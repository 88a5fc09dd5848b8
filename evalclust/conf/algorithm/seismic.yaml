# The six, on grids for a world catalogue in km
kmeans:
  n_clusters: 5..100:5
kmedoids:
  n_clusters: 5..100:5
dbscan:
  eps: [auto, "50..400:25", "450..600:50"]
  min_samples: 5
hdbscan:
  min_cluster_size: 5..100:5
  min_samples: 5  # Fixed, so that one spanning tree serves every size.
  cluster_selection_method: eom
  soft_method: [calibrated, combined]  # Their labels are the same, and of equals the first is chosen.
fuzzy_cmeans:
  n_clusters: 5..100:5
  m: 2
  label_tol: 0.001
gmm:
  n_components: 5..100:5
  covariance_type: full
  tol: 0.001
