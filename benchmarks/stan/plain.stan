// besa.stan for preset paper with every model option cut out: shows what the options cost a
// fit that uses none. It takes the same data, and needs a price in every year.
functions {
  #include functions/growth.stan
  #include functions/coordinates.stan
  #include functions/priors.stan
}
data {
  int years;
  vector[years] removals;
  vector[years] observed;
  vector[2] r_prior;
  vector[2] size_prior;
  vector[2] cost_prior;
  vector[2] start_prior;
  vector[2] start_variance_prior;
  vector[3] process_noise_prior;
  array[1] vector[3] noise_prior;
  vector[years] smooth_observed;
  real typical_noise;
}
transformed data {
  vector[3] average = average_year(smooth_observed, removals);
  vector[2] log_start_prior = [digamma(start_prior[1]) - digamma(sum(start_prior)),
                               trigamma(start_prior[1]) - trigamma(sum(start_prior))]';
}
parameters {
  real r_score;
  real fishing_share;
  real imbalance;
  real start_score;
  real start_variance_score;
  real noise_score;
  real noise_split;
}
transformed parameters {
  real r = exp(r_prior[1] + r_prior[2] * r_score);
  real log_k;
  real level;
  real sigma_obs;
  real sigma_process;
  real start_depletion;
  real start_variance = exp(start_variance_prior[1]
                            + start_variance_prior[2] * start_variance_score);
  real log_density;
  {
    vector[3] noise = split_noise(log(typical_noise) + 0.2 * noise_score, noise_split);
    real price_variance = square(noise[1]);
    real process_variance = square(noise[2]);
    real tolerance = sqrt((process_variance + price_variance * (2.0 / years + square(0.3 * r)))
                          / years);
    vector[3] losses = balance_losses(r, average[3], tolerance, fishing_share, imbalance);
    level = losses[1] - average[1];
    log_k = average[2] - losses[2] - level;
    vector[2] start = place_start(level + smooth_observed[1],
                                  start_variance + 0.5 * price_variance, log_start_prior,
                                  start_score);
    sigma_obs = noise[1];
    sigma_process = noise[2];
    start_depletion = exp(start[1]);

    vector[years] reading = level + observed;
    vector[years] harvest = removals * exp(-log_k);
    vector[years] surprise;
    vector[years] spread;
    real one_plus_r = 1 + r;
    real x = start[1];
    real xx = start_variance;
    for (t in 1 : years) {
      surprise[t] = reading[t] - x;
      spread[t] = price_variance + xx;
      if (t < years) {
        real gain = xx / spread[t];
        real stock = exp(fma(gain, surprise[t], x));
        real crowding = r * stock;
        real renewal = one_plus_r - crowding;
        real survivors = stock * renewal - harvest[t];
        if (survivors > 0.002) {
          x = log(survivors);
        } else {
          x = log(0.002) + survivors / 0.002 - 1;
          survivors = 0.002;
        }
        xx = fma(square(stock * (renewal - crowding) / survivors), gain * price_variance,
                 process_variance);
      }
    }
    log_density = noise[3] + losses[3] + start[2]
                  - 0.5 * (sum(log(spread)) + dot_product(surprise, surprise ./ spread));
  }
}
model {
  target += log_density
            - 0.5 * (square(r_score) + square(start_variance_score)
                     + square((log_k - size_prior[1]) / size_prior[2])
                     + square((level + log_k - cost_prior[1]) / cost_prior[2]));
  target += (start_prior[1] - 1) * log(start_depletion)
            + (start_prior[2] - 1) * log1m(start_depletion);
  target += noise_log_prior(sigma_obs, noise_prior[1])
            + noise_log_prior(sigma_process, process_noise_prior);
}
