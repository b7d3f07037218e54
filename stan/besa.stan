// BESA (Lancker, Voss, Zimmermann and Quaas 2023) and its extensions; see docs/model.md.
// Catch is in units of its mean, and each price or index series in units of its geometric mean.
functions {
  #include functions/growth.stan
  #include functions/survival.stan
  #include functions/filter.stan
  #include functions/coordinates.stan
  #include functions/priors.stan
}
data {
  int<lower=2> years; // one more than those of the catch, if an index reaches further
  vector<lower=0>[years] removals;

  // Sources are numbered: prices, indices, the catch as a signal, stated ranges.
  int<lower=0> fleets; // the main price among them
  int<lower=0> indices;
  int<lower=0, upper=1> efforts;
  int<lower=0> statements;
  int<lower=1> observations;
  vector[observations] observed; // minus ln(price); ln(index); ln(catch); see statement_offset
  array[observations] int<lower=1, upper=fleets + indices + efforts + statements> source;
  array[observations] int<lower=1, upper=years> year; // in order
  vector<lower=0>[observations] known_variance; // of an index's sampling, or of a stated range
  matrix<lower=0, upper=1>[observations, 2] design; // the first two columns that the filter takes
  vector<lower=0>[years] cost_jump; // a variance, where management begins
  array[statements] int<lower=1, upper=3> measure; // B/K, B/Bmsy or F/Fmsy

  // Priors are (mean, sd) on the log scale unless noted. An sd of zero means known.
  vector[2] r_prior;
  vector[2] size_prior;
  int<lower=0, upper=1> size_is_msy; // else K
  vector[2] cost_prior;
  int<lower=0, upper=1> cost_is_at_k; // the first source's first level at K; else times K
  vector<lower=0>[2] start_prior; // beta
  vector[2] start_variance_prior;
  vector[3] process_noise_prior; // as noise_log_prior takes it
  array[fleets + indices] vector[3] noise_prior;
  real<lower=0> source_level_sd;
  vector[2] shape_prior;
  vector[2] elasticity_prior;
  vector[2] trend_prior; // of the yearly change in ln(cost)
  int<lower=0, upper=1> drifts;
  vector[2] drift_prior;
  real<lower=0> catch_sd;
  array[2 * efforts] vector[2] effort_noise_prior; // of the step in ln(F/Fmsy), and of the catch
  vector[3 * efforts] effort_law; // the first three that filter_log_likelihood takes

  // Rough guides that only place the sampler's coordinates.
  int<lower=0, upper=1> on_ridge; // 0 where the stock is so loosely known that there is none
  array[2] int<lower=1, upper=years> span; // of the years that the first source covers
  vector[span[2] - span[1] + 1] smooth_observed;
  real<lower=0> typical_noise;
  real<lower=0> typical_known_variance;
}
transformed data {
  int signals = fleets + indices;
  int leads = signals > 0;
  int others = signals - leads;
  int sources = signals + efforts + statements;
  int shaped = shape_prior[2] > 0 || abs(shape_prior[1] - log2()) > 1e-9;
  int costs_vary = elasticity_prior[1] != 0 || elasticity_prior[2] > 0
                   || trend_prior[1] != 0 || trend_prior[2] > 0;
  vector[years] time = linspaced_vector(years, 1, years) - 0.5 * (years + 1);
  int spanned = size(smooth_observed);
  vector[spanned] span_time = time[span[1] : span[2]];
  vector[spanned] span_removals = removals[span[1] : span[2]] + 1e-6; // a closure has no log
  vector[3] plain_average = average_year(smooth_observed, span_removals);
  real start_doubt = square(span[1] - 1) / 10.0; // a later reading says little of the first year
  vector[2] log_start_prior = [digamma(start_prior[1]) - digamma(sum(start_prior)),
                               trigamma(start_prior[1]) - trigamma(sum(start_prior))]';
  array[observations] int walk;
  vector[observations] is_price;
  array[years] int last_reading = rep_array(0, years);
  for (i in 1 : observations) {
    is_price[i] = source[i] <= fleets;
    walk[i] = source[i] <= fleets ? 1 : 2 * (efforts && source[i] == signals + 1);
    last_reading[year[i]] = i;
  }
  for (t in 2 : years) {
    last_reading[t] = max(last_reading[t], last_reading[t - 1]);
  }
  real prices = sum(is_price);
  matrix[observations, 6] full_design = append_col(
      append_col(append_col(design, known_variance), (1 - is_price) .* observed),
      append_col(is_price .* observed, is_price .* time[year]));
  matrix[years, 3] yearly = append_col(append_col(removals, cost_jump),
                                       rep_vector(square(catch_sd), years));
}
parameters {
  real r_score;
  vector[1 + leads] size_scores; // of K and `level`
  real start_score;
  real start_variance_score;
  vector[1 + leads] noise_scores; // of sigma_process and sigma_obs
  vector[shape_prior[2] > 0] shape_score;
  vector[elasticity_prior[2] > 0] elasticity_score;
  vector[trend_prior[2] > 0] trend_score;
  vector[drifts && drift_prior[2] > 0] drift_score;
  vector[others] source_level_score;
  vector[others] source_noise_score;
  vector[2 * efforts] effort_scores;
}
transformed parameters {
  real r = exp(r_prior[1] + r_prior[2] * r_score);
  real log_k;
  real level = 0; // ln(B/K) at which the first source, in mid-series, reads its geometric mean
  real sigma_obs = 0; // of the first source
  real sigma_process;
  real start_depletion;
  real start_variance = exp(start_variance_prior[1]
                            + start_variance_prior[2] * start_variance_score);
  vector[shaped] shape;
  vector[costs_vary] elasticity;
  vector[costs_vary] trend;
  vector[drifts] sigma_cost;
  vector[others] source_level = 0.3 * source_level_score; // less the first source's
  vector[others] source_noise = 0.15 * exp(0.3 * source_noise_score);
  vector[2 * efforts] effort_noise;
  real log_msy_per_k;
  real log_jacobian;
  real log_likelihood;
  {
    real chi = 1;
    if (shaped) {
      shape[1] = exp(known_or_estimated(shape_prior, shape_score));
    }
    if (drifts) {
      sigma_cost[1] = exp(known_or_estimated(drift_prior, drift_score));
    }
    if (costs_vary) {
      chi = exp(known_or_estimated(elasticity_prior, elasticity_score));
      elasticity[1] = chi;
      trend[1] = known_or_estimated(trend_prior, trend_score);
    }
    log_msy_per_k = log(0.5 * r) + (shaped ? log_bmsy_share(shape[1]) : -log2());
    real step_variance = drifts ? square(sigma_cost[1] / chi) : 0;
    real log_start;

    if (on_ridge) {
      vector[3] noise = split_noise(log(typical_noise) + 0.2 * noise_scores[1], noise_scores[2]);
      real first = smooth_observed[1];
      vector[3] average = plain_average;
      if (costs_vary) {
        vector[spanned] path = (smooth_observed + trend[1] * span_time) / chi;
        first = path[1];
        average = average_year(path, span_removals);
      }
      sigma_obs = noise[1];
      sigma_process = noise[2] / chi;
      real main_variance = square(sigma_obs / chi) + typical_known_variance;
      real tolerance = sqrt((square(sigma_process) + step_variance * (1 + spanned * square(r))
                             + main_variance * (2.0 / spanned + square(0.3 * r))) / spanned);
      vector[3] losses = balance_losses(r, average[3], tolerance, size_scores[1], size_scores[2]);
      real shift = shaped ? ridge_shift(size_scores[1], shape[1]) : 0;
      level = losses[1] + shift - average[1];
      log_k = average[2] - losses[2] - shift - level;
      vector[2] start = place_start(level + first,
                                    start_variance + 0.5 * main_variance + start_doubt,
                                    log_start_prior, start_score);
      log_start = start[1];
      // The Jacobians of chi, for sigma_process and for cost, cancel.
      log_jacobian = noise[3] + losses[3] + start[2];
    } else {
      log_k = size_prior[1] + size_prior[2] * size_scores[1] - size_is_msy * log_msy_per_k;
      vector[2] share = place_share(start_prior, start_score);
      vector[2] process = place_noise(process_noise_prior, noise_scores[1]);
      log_start = share[1];
      sigma_process = process[1];
      log_jacobian = share[2] + process[2];
      if (leads) {
        vector[2] first_noise = place_noise(noise_prior[1], noise_scores[2]);
        real doubt = 0.4;
        level = -0.6;
        if (fleets) {
          // The first price fixes cost, up to its noise and the drift before it.
          real first_price = smooth_observed[1] + (costs_vary ? trend[1] * span_time[1] : 0);
          doubt = sqrt(square(first_noise[1] / chi)
                       + (span[1] == 1 ? start_variance : 0.15 + step_variance * (span[1] - 1)));
          level = (span[1] == 1 ? log_start : level) - first_price / chi;
        }
        level += doubt * size_scores[2];
        sigma_obs = first_noise[1];
        log_jacobian += first_noise[2] + log(doubt * chi);
      }
      // An index has its own level here: the price's is too loose to lean on.
      for (j in max(fleets, 1) : others) {
        source_level[j] -= 0.6 + level;
      }
    }
    start_depletion = exp(log_start);

    vector[sources] source_offset;
    vector[sources] variance = rep_vector(0, sources);
    vector[4 * efforts] effort;
    if (leads) {
      source_offset[1] = level;
      variance[1] = square(sigma_obs / chi);
    }
    for (s in 1 : others) {
      source_offset[1 + s] = level + source_level[s];
      variance[1 + s] = square(s < fleets ? source_noise[s] / chi : source_noise[s]);
    }
    if (efforts) {
      for (k in 1 : 2) {
        effort_noise[k] = exp(effort_noise_prior[k, 1]
                              + effort_noise_prior[k, 2] * effort_scores[k]);
      }
      source_offset[signals + 1] = statement_offset(3, r, log_k, shape);
      variance[signals + 1] = square(effort_noise[2]);
      effort = append_row(effort_law, square(effort_noise[1]));
    }
    for (n in 1 : statements) {
      source_offset[signals + efforts + n] = statement_offset(measure[n], r, log_k, shape);
    }
    log_likelihood = filter_log_likelihood(
        full_design, source, walk, last_reading, yearly, source_offset, variance,
        append_row(elasticity, trend), [log_k, log_start, start_variance, square(sigma_process)]',
        append_row(r, shape), rep_vector(step_variance, drifts), effort);
    if (costs_vary) {
      log_likelihood -= prices * log(chi); // dividing log prices by chi changed their density
    }
  }
}
model {
  real log_size = size_is_msy ? log_k + log_msy_per_k : log_k;
  target += log_likelihood + log_jacobian;
  target += -0.5 * (square(r_score) + square(start_variance_score)
                    + square((log_size - size_prior[1]) / size_prior[2]));
  target += (start_prior[1] - 1) * log(start_depletion)
            + (start_prior[2] - 1) * log1m(start_depletion);
  target += noise_log_prior(sigma_process, process_noise_prior);
  if (leads) {
    real log_cost = costs_vary ? elasticity[1] * level + trend[1] * time[1] : level;
    if (!cost_is_at_k) {
      log_cost += log_k;
    }
    target += noise_log_prior(sigma_obs, noise_prior[1])
              - 0.5 * square((log_cost - cost_prior[1]) / cost_prior[2]);
  }
  if (shaped || costs_vary || drifts || efforts) {
    target += -0.5 * (dot_self(shape_score) + dot_self(elasticity_score) + dot_self(trend_score)
                      + dot_self(drift_score) + dot_self(effort_scores));
  }
  for (s in 1 : others) {
    real departure = on_ridge || s < fleets ? source_level[s] : source_level[s] + level + log2();
    target += noise_log_prior(source_noise[s], noise_prior[1 + s]) + log(source_noise[s])
              - 0.5 * square(departure / source_level_sd);
  }
}
