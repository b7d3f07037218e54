"""The assessment model: options, priors, filter, reference points and simulator."""
