/**
 * Log-likelihood by the extended Kalman filter (Lancker et al. 2023, equations 4 to 6).
 *
 * The state is x = ln(B/K); if cost drifts, a random walk u that starts at zero; and if the catch
 * is read as a signal, v: ln(F/Fmsy) less its usual level. Each observation has been turned into a
 * noisy reading of x, of x + u if it is a price, or of x + v if it is a catch.
 *
 * That the stock outlived each catch is evidence too. Where that is in doubt, the belief is
 * cut to the stocks that did, and the likelihood takes their share. Without this, the variance
 * explodes in unobserved years near collapse.
 *
 * native/filter.hpp is this function in C++, with its gradient. Change the two together.
 *
 * @param design a row for each observation, in order of year: the share of its year's growth and
 *   catch that came before it; how strongly it follows x; its known variance; its value, unless it
 *   is a price; its value if it is; and a price's years from mid-series
 * @param source for each observation
 * @param walk for each, 1 if it moves with u, 2 if with v, else 0
 * @param last_reading for each year, the position of the last observation up to it
 * @param yearly the catch; variance added to the step of u; variance of the log of the true catch
 * @param source_offset what turns each source's values into readings
 * @param source_variance their noise
 * @param cost the stock elasticity and the trend in cost; empty if they are 1 and 0
 * @param stock_law ln(K); mean and variance of x in the first year; variance of its yearly shock
 * @param growth r; then the shape, unless growth is logistic
 * @param drift variance of the step of u; empty without a random walk
 * @param effort mean and variance of v in the first year, the share of it that lasts a year, and
 *   the variance of its step; empty if the catch is no signal
 */
real filter_log_likelihood(data matrix design, array[] int source, array[] int walk,
                           array[] int last_reading, data matrix yearly, vector source_offset,
                           vector source_variance, vector cost, vector stock_law, vector growth,
                           vector drift, vector effort) {
  // No two blocks may declare the same name: stanli 0.24 confuses them and crashes.
  int years = rows(yearly);
  vector[rows(design)] reading = source_offset[source] + design[ : , 4];
  if (size(cost)) {
    reading += (design[ : , 5] + cost[2] * design[ : , 6]) / cost[1];
  } else {
    reading += design[ : , 5];
  }
  vector[rows(design)] reading_variance = source_variance[source] + design[ : , 3];
  vector[years] harvest = yearly[ : , 1] * exp(-stock_law[1]);
  int drifts = size(drift) > 0;
  int efforts = size(effort) > 0;
  real sure = 8; // standard deviations from collapse at which the cut changes no digit
  vector[size(reading)] surprise;
  vector[size(reading)] spread;
  real log_survival = 0;
  real r = growth[1];
  real one_plus_r = 1 + r;
  real shape = size(growth) == 1 ? 2 : growth[2];
  real steady_crowding = 0.5 * r * shape;
  real power = shape - 1;
  int is_fox = abs(power) < 1e-9;
  real rate_scale = is_fox ? 0 : -steady_crowding / power;
  real x = stock_law[2];
  real xx = stock_law[3];
  real u = 0;
  real xu = 0;
  real uu = 0;
  real v = efforts ? effort[1] : 0;
  real xv = 0;
  real uv = 0;
  real vv = efforts ? effort[2] : 0;
  for (t in 1 : years) {
    for (i in (t == 1 ? 1 : last_reading[t - 1] + 1) : last_reading[t]) {
      real timing = design[i, 1];
      real follows = design[i, 2];
      if (drifts || efforts || timing > 0 || follows != 1) {
        // The reading's covariance with each state, first as if it read x alone.
        real with_x = xx;
        real with_u = xu;
        real with_v = xv;
        real expected = x;
        real loading = follows;
        if (timing > 0) {
          real early_rate = growth_rate(x, r, shape);
          real fishing = harvest[t] * exp(-x);
          real change = timing * (early_rate - fishing);
          // Close to ln(1 + change), but gentle where the catch would exceed the stock.
          expected += asinh(change);
          loading = 1 + timing * (fishing - crowding_at(early_rate, r, shape)) / sqrt(1 + square(change));
        } else if (follows != 1) {
          expected *= follows;
        }
        int scaled = timing > 0 || follows != 1;
        if (scaled) {
          with_x *= loading;
          with_u *= loading;
          with_v *= loading;
        }
        real variance = reading_variance[i];
        if (walk[i] == 1 && drifts) {
          expected += u;
          with_x += xu;
          with_u += uu;
          with_v += uv;
          variance += with_u;
        } else if (walk[i] == 2) {
          expected += v;
          with_x += xv;
          with_v += vv;
          variance += with_v;
          if (drifts) {
            with_u += uv;
          }
        }
        surprise[i] = reading[i] - expected;
        spread[i] = variance + (scaled ? loading * with_x : with_x);
        real gain_x = with_x / spread[i];
        x = fma(gain_x, surprise[i], x);
        xx -= gain_x * with_x;
        if (drifts) {
          real gain_u = with_u / spread[i];
          u = fma(gain_u, surprise[i], u);
          xu -= gain_x * with_u;
          uu -= gain_u * with_u;
          if (efforts) {
            uv -= gain_u * with_v;
          }
        }
        if (efforts) {
          real gain_v = with_v / spread[i];
          v = fma(gain_v, surprise[i], v);
          xv -= gain_x * with_v;
          vv -= gain_v * with_v;
        }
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
        // growth_rate and crowding_at, with their constants worked out once
        real rate = is_fox ? -steady_crowding * x : rate_scale * expm1(power * x);
        crowding = steady_crowding - power * rate;
        renewal = 1 + rate;
      }
      if (renewal < 0.05) {
        vector[2] kept = kept_positive(renewal);
        renewal = kept[1];
        crowding *= kept[2];
      }
      real survivors = stock * renewal - harvest[t];
      real slope = stock * (renewal - crowding) / survivors;
      real carried = square(slope) * xx;
      if (harvest[t] > 0 && !(survivors > 0 && carried < inv_square(sure))) {
        // The margin ln(stock before the catch / catch) is normal, and must be positive.
        real tilt = 1 - crowding / renewal;
        real margin_sd = sqrt(fma(square(tilt), xx, 1e-12));
        real z = log(stock * renewal / harvest[t]) / margin_sd;
        if (z < sure) {
          vector[3] cut = given_positive(z);
          real spare = expm1(margin_sd * cut[1]);
          log_survival += cut[3];
          survivors = harvest[t] * spare;
          slope = tilt * (1 + inv(spare));
          real per_covariance = tilt / margin_sd;
          real shift = per_covariance * (cut[1] - z);
          real lost = square(per_covariance) * (1 - cut[2]);
          if (drifts) {
            u = fma(xu, shift, u);
            uu -= square(xu) * lost;
            uv -= xu * xv * lost;
            xu *= cut[2];
          }
          if (efforts) {
            v = fma(xv, shift, v);
            vv -= square(xv) * lost;
            xv *= cut[2];
          }
          carried = square(slope) * xx * cut[2];
        }
      }
      x = log(survivors);
      xx = carried + stock_law[4];
      if (yearly[t, 3] > 0) {
        xx += yearly[t, 3] * square(harvest[t] / survivors);
      }
      if (drifts) {
        xu *= slope;
        uu += drift[1] + yearly[t, 2];
      }
      if (efforts) {
        v *= effort[3];
        xv *= slope * effort[3];
        vv = fma(vv, square(effort[3]), effort[4]);
        if (drifts) {
          uv *= effort[3];
        }
      }
    }
  }
  return log_survival - 0.5 * (size(reading) * log(2 * pi()) + sum(log(spread))
                               + dot_product(surprise, surprise ./ spread));
}
