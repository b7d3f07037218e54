/**
 * Log-likelihood by the extended Kalman filter (Lancker et al. 2023, equations 4 to 6).
 *
 * The state is x = ln(B/K) and, if cost drifts, a random walk u that starts at zero. Each
 * observation has been turned into a noisy reading of x, or of x + u if it is a price.
 *
 * @param reading the observations, in order of year
 * @param reading_variance their noise
 * @param is_price 1 for each reading that drifts with cost
 * @param last_reading for each year, the position of the last reading up to it
 * @param harvest catch over K
 * @param start mean and variance of x in the first year
 * @param growth r; then the shape, unless growth is logistic
 * @param process_variance of the yearly shock to x
 * @param drift_variance of the yearly step of u; empty without a random walk
 * @param catch_variance of the log of true over reported catch; empty if catch is exact
 */
real filter_log_likelihood(vector reading, vector reading_variance, array[] int is_price,
                           array[] int last_reading, vector harvest, vector start, vector growth,
                           real process_variance, vector drift_variance,
                           data vector catch_variance) {
  int years = size(harvest);
  int drifts = size(drift_variance);
  // Below this share of K, ln(survivors) continues as a straight line instead of a wall.
  real floor_share = 0.002;
  vector[size(reading)] surprise;
  vector[size(reading)] spread;
  real r = growth[1];
  real one_plus_r = 1 + r;
  real x = start[1];
  real xx = start[2];
  real u = 0;
  real xu = 0;
  real uu = 0;
  for (t in 1 : years) {
    for (i in (t == 1 ? 1 : last_reading[t - 1] + 1) : last_reading[t]) {
      if (drifts) {
        real with_x = is_price[i] ? xx + xu : xx;
        real with_u = is_price[i] ? xu + uu : xu;
        surprise[i] = reading[i] - (is_price[i] ? x + u : x);
        spread[i] = reading_variance[i] + (is_price[i] ? with_x + with_u : with_x);
        real gain_x = with_x / spread[i];
        real gain_u = with_u / spread[i];
        x = fma(gain_x, surprise[i], x);
        u = fma(gain_u, surprise[i], u);
        xx -= gain_x * with_x;
        xu -= gain_x * with_u;
        uu -= gain_u * with_u;
      } else {
        surprise[i] = reading[i] - x;
        spread[i] = reading_variance[i] + xx;
        real gain = xx / spread[i];
        x = fma(gain, surprise[i], x);
        xx = gain * reading_variance[i];
      }
    }
    if (t < years) {
      real stock = exp(x);
      real renewal; // next year's stock over this year's, before the catch
      real crowding; // minus its derivative in x
      if (size(growth) == 1) {
        crowding = r * stock;
        renewal = one_plus_r - crowding;
      } else {
        real rate = growth_rate(x, r, growth[2]);
        crowding = 0.5 * r * growth[2] - (growth[2] - 1) * rate;
        renewal = 1 + rate;
      }
      real survivors = stock * renewal - harvest[t];
      if (survivors > floor_share) {
        x = log(survivors);
      } else {
        x = log(floor_share) + survivors / floor_share - 1;
        survivors = floor_share;
      }
      real slope = stock * (renewal - crowding) / survivors;
      xx = fma(square(slope), xx, process_variance);
      if (size(catch_variance)) {
        xx += catch_variance[1] * square(harvest[t] / survivors);
      }
      if (drifts) {
        xu *= slope;
        uu += drift_variance[1];
      }
    }
  }
  return -0.5 * (size(reading) * log(2 * pi()) + sum(log(spread))
                 + dot_product(surprise, surprise ./ spread));
}
