// The paper's equations written plainly: the baseline for the sampler's speed.
data {
  int years;
  vector[years] removals;
  vector[years] log_price;
  vector[2] r_prior;
  vector[2] k_prior;
  vector[2] c_prior;
  vector[2] start_prior;
}
parameters {
  real<lower=0> r;
  real<lower=0> K;
  real<lower=0> c;
  real<lower=0> sigma_obs;
  real<lower=0> sigma_process;
  real<lower=0, upper=1> start_depletion;
  real<lower=0> start_variance;
}
model {
  real a = log(start_depletion);
  real Z = start_variance;
  r ~ lognormal(r_prior[1], r_prior[2]);
  K ~ lognormal(k_prior[1], k_prior[2]);
  c ~ lognormal(c_prior[1], c_prior[2]);
  sigma_obs ~ normal(0.125, 0.25);
  sigma_process ~ normal(0.125, 0.25);
  start_depletion ~ beta(start_prior[1], start_prior[2]);
  start_variance ~ lognormal(log(0.01), 1);
  for (t in 1 : years) {
    real v = log_price[t] - log(c) + log(K) + a;
    real F = Z + square(sigma_obs);
    target += -0.5 * (log(2 * pi() * F) + square(v) / F);
    a -= Z * v / F;
    Z *= square(sigma_obs) / F;
    if (t < years) {
      real g = (1 + r) * exp(a) - r * exp(2 * a) - removals[t] / K;
      if (g <= 0) {
        reject("The catch exceeds the stock.");
      }
      Z = square(((1 + r) * exp(a) - 2 * r * exp(2 * a)) / g) * Z + square(sigma_process);
      a = log(g);
    }
  }
}
