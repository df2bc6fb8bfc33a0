"""What the page calls the columns of the benchmark's tables."""

NAMES = {"system": "Detector", "stage": "Stage", "subject": "Subject", "scorer": "Against"}
COUNTS = {"minutes": "Minutes", "n_reference": "Marks", "n_detected": "Detections"}
BY_EVENT = {"f1": "F1", "sensitivity": "Sensitivity", "ppv": "PPV"}
NEGATIVES = {
    "candidate_specificity": "Specificity over candidates",
    "candidate_npv": "NPV over candidates",
    "sample_kappa": "Kappa by sample",
}
TIMING = {
    "hits": "Hits",
    "onset_error_mean_s": "Mean onset error (s)",
    "onset_error_absolute_s": "Mean absolute onset error (s)",
    "duration_error_mean_s": "Mean duration error (s)",
    "duration_error_absolute_s": "Mean absolute duration error (s)",
}
DENSITY = {
    "nights": "Nights",
    "bias_per_min": "Mean difference",
    "lower_limit_per_min": "Lower limit",
    "upper_limit_per_min": "Upper limit",
    "pearson_r": "Pearson's r",
}
