// functions/filter.stan, with its gradient by a sweep back through the years.
// Stan's own differentiation of it costs about five times as much.
#ifndef BESA_NATIVE_FILTER_HPP
#define BESA_NATIVE_FILTER_HPP

#include <Eigen/Core>

#include <array>
#include <vector>

#include "stock.hpp"

namespace besa {

struct FilterData {
  enum Design { TIMING, FOLLOWS, KNOWN_VARIANCE, VALUE, PRICE, PRICE_TIME };
  enum Yearly { CATCH, COST_JUMP, CATCH_VARIANCE };
  Eigen::Ref<const Eigen::MatrixXd> design, yearly;
  const std::vector<int>&source, &walk, &last_reading;
};

// The parameters, or the derivatives in them, in the order of the Stan function's arguments.
struct FilterParameters {
  double *source_offset, *source_variance, *cost, *stock_law, *growth, *drift, *effort;
};

// The states are x, then u if cost drifts, then v if the catch is a signal.
template <bool DRIFTS, bool EFFORTS>
class Filter {
  static constexpr int N = 1 + DRIFTS + EFFORTS, U = DRIFTS, V = N - 1;
  using Vector = std::array<double, N>;

  struct Belief {
    Vector mean;
    std::array<Vector, N> covariance;
  };
  struct Reading {
    Vector loading, shared, with_x;  // the last two are covariances: with it, and with x before it
    double precision, surprise;      // the surprise is over its variance
    LateReading late;
  };
  struct Year {
    Vector with_x;
    Step step;
  };

 public:
  // A null `cost` or shape stands for the plain model's. With `d`, adds the derivatives to it.
  double operator()(const FilterData& data, const FilterParameters& p, bool shaped,
                    FilterParameters* d) {
    const int years = data.yearly.rows();
    const GrowthLaw law{p.growth[0], shaped ? p.growth[1] : 2, p.stock_law[0]};
    const double per_k = std::exp(-law.log_k);
    const double per_chi = p.cost ? 1 / p.cost[0] : 1, trend = p.cost ? p.cost[1] : 0;
    const auto price = [&](int i) {
      return (data.design(i, data.PRICE) + trend * data.design(i, data.PRICE_TIME)) * per_chi;
    };
    readings_.resize(data.source.size());
    years_.resize(years);

    Belief now{};
    Vector lasting;
    lasting.fill(1);
    now.mean[0] = p.stock_law[1];
    now.covariance[0][0] = p.stock_law[2];
    if constexpr (EFFORTS) {
      now.mean[V] = p.effort[0];
      now.covariance[V][V] = p.effort[1];
      lasting[V] = p.effort[2];
    }
    LogSum log_survival, log_variances;
    double squares = 0;
    for (int t = 0, i = 0; t < years; ++t) {
      const double harvest = data.yearly(t, data.CATCH) * per_k;
      for (; i < data.last_reading[t]; ++i) {
        Reading& reading = readings_[i];
        const int source = data.source[i] - 1;
        double miss = p.source_offset[source] + data.design(i, data.VALUE) + price(i);
        if (const double timing = data.design(i, data.TIMING); timing > 0) {
          reading.late = LateReading(now.mean[0], timing, harvest, law);
          reading.loading[0] = reading.late.loading;
          miss -= reading.late.expected;
        } else {
          reading.loading[0] = data.design(i, data.FOLLOWS);
          miss -= reading.loading[0] * now.mean[0];
        }
        if constexpr (DRIFTS) reading.loading[U] = data.walk[i] == 1;
        if constexpr (EFFORTS) reading.loading[V] = data.walk[i] == 2;
        for (int j = 1; j < N; ++j) miss -= reading.loading[j] * now.mean[j];
        const double noise = p.source_variance[source] + data.design(i, data.KNOWN_VARIANCE);
        log_variances.add(observe(now, reading, miss, noise));
        squares += miss * reading.surprise;
      }
      if (t == years - 1) break;
      years_[t].with_x = now.covariance[0];
      years_[t].step = Step(now.mean[0], now.covariance[0][0], harvest,
                            data.yearly(t, data.CATCH_VARIANCE), law, log_survival);
      advance(now, years_[t].step.move, lasting);
      now.covariance[0][0] += p.stock_law[3];
      if constexpr (DRIFTS) now.covariance[U][U] += p.drift[0] + data.yearly(t, data.COST_JUMP);
      if constexpr (EFFORTS) now.covariance[V][V] += p.effort[3];
    }
    const double log_likelihood
        = log_survival.total()
          - 0.5 * (readings_.size() * LOG_TWO_PI + log_variances.total() + squares);
    if (!d) return log_likelihood;

    // The persistence of v is data, and gets no derivative.
    Belief d_now{};
    GrowthLaw d_law{};
    Vector d_shocks{};
    double d_log_chi = 0, d_trend = 0;
    for (int t = years - 1, i = readings_.size() - 1; t >= 0; --t) {
      if (t < years - 1) {
        for (int j = 0; j < N; ++j) d_shocks[j] += d_now.covariance[j][j];
        const Move d_move = back_advance(d_now, years_[t], lasting);
        years_[t].step.back(d_move, law, d_law, d_now.mean[0], d_now.covariance[0][0]);
      }
      for (const int first = t ? data.last_reading[t - 1] : 0; i >= first; --i) {
        const Reading& reading = readings_[i];
        const auto [d_miss, d_noise, d_loading] = back_observe(d_now, reading);
        d->source_offset[data.source[i] - 1] += d_miss;
        d->source_variance[data.source[i] - 1] += d_noise;
        d_log_chi -= d_miss * price(i);
        d_trend += d_miss * data.design(i, data.PRICE_TIME);
        for (int j = 1; j < N; ++j) d_now.mean[j] -= d_miss * reading.loading[j];
        d_now.mean[0] += data.design(i, data.TIMING) > 0
                             ? reading.late.back(-d_miss, d_loading, law, d_law)
                             : -d_miss * reading.loading[0];
      }
    }
    if (p.cost) {
      d->cost[0] = d_log_chi * per_chi;
      d->cost[1] = d_trend * per_chi;
    }
    d->stock_law[0] = d_law.log_k;
    d->stock_law[1] = d_now.mean[0];
    d->stock_law[2] = d_now.covariance[0][0];
    d->stock_law[3] = d_shocks[0];
    d->growth[0] = d_law.r;
    if (shaped) d->growth[1] = d_law.shape;
    if constexpr (DRIFTS) d->drift[0] = d_shocks[U];
    if constexpr (EFFORTS) {
      d->effort[0] = d_now.mean[V];
      d->effort[1] = d_now.covariance[V][V];
      d->effort[3] = d_shocks[V];
    }
    return log_likelihood;
  }

 private:
  static double dot(const Vector& a, const Vector& b) {
    double sum = a[0] * b[0];
    for (int j = 1; j < N; ++j) sum += a[j] * b[j];
    return sum;
  }

  // Returns the variance of the miss.
  static double observe(Belief& now, Reading& reading, double miss, double noise) {
    reading.with_x = now.covariance[0];
    Vector shared;
    for (int j = 0; j < N; ++j) shared[j] = dot(now.covariance[j], reading.loading);
    const double variance = noise + dot(shared, reading.loading), precision = 1 / variance;
    reading.shared = shared;
    reading.precision = precision;
    reading.surprise = miss * precision;
    for (int j = 0; j < N; ++j) {
      now.mean[j] += shared[j] * miss * precision;
      for (int k = 0; k < N; ++k) now.covariance[j][k] -= shared[j] * shared[k] * precision;
    }
    return variance;
  }

  // Returns the derivatives in the miss, the noise and the loading on x.
  static std::array<double, 3> back_observe(Belief& d, const Reading& reading) {
    Vector pulled, d_shared;
    for (int j = 0; j < N; ++j)
      pulled[j] = dot(d.covariance[j], reading.shared) * reading.precision;
    const double d_miss = dot(d.mean, reading.shared) * reading.precision - reading.surprise;
    const double d_variance = (dot(pulled, reading.shared) - 0.5) * reading.precision
                              - reading.surprise * (d_miss + 0.5 * reading.surprise);
    for (int j = 0; j < N; ++j)
      d_shared[j] = d.mean[j] * reading.surprise - 2 * pulled[j] + d_variance * reading.loading[j];
    for (int j = 0; j < N; ++j)
      for (int k = 0; k < N; ++k)
        d.covariance[j][k]
            += 0.5 * (d_shared[j] * reading.loading[k] + d_shared[k] * reading.loading[j]);
    return {d_miss, d_variance, d_variance * reading.shared[0] + dot(reading.with_x, d_shared)};
  }

  static void advance(Belief& now, const Move& move, const Vector& lasting) {
    const Vector with_x = now.covariance[0];
    now.mean[0] = move.x;
    now.covariance[0][0] = move.xx;
    for (int j = 1; j < N; ++j) {
      now.mean[j] = lasting[j] * (now.mean[j] + with_x[j] * move.shift);
      now.covariance[0][j] = now.covariance[j][0] = lasting[j] * with_x[j] * move.carry;
      for (int k = 1; k < N; ++k)
        now.covariance[j][k]
            = lasting[j] * lasting[k] * (now.covariance[j][k] - with_x[j] * with_x[k] * move.lost);
    }
  }

  // Leaves the derivatives in x and its variance to the step.
  static Move back_advance(Belief& d, const Year& year, const Vector& lasting) {
    const Move& move = year.step.move;
    const Vector& with_x = year.with_x;
    Move d_move{d.mean[0], d.covariance[0][0], 0, 0, 0};
    for (int j = 1; j < N; ++j) {
      d.mean[j] *= lasting[j];
      double pulled = 0;
      for (int k = 1; k < N; ++k) {
        d.covariance[j][k] *= lasting[j] * lasting[k];
        pulled += d.covariance[j][k] * with_x[k];
      }
      const double d_carried = lasting[j] * d.covariance[0][j];  // half: it stands twice
      d_move.shift += d.mean[j] * with_x[j];
      d_move.lost -= pulled * with_x[j];
      d_move.carry += 2 * d_carried * with_x[j];
      d.covariance[0][j] = d.covariance[j][0]
          = d_carried * move.carry + 0.5 * d.mean[j] * move.shift - pulled * move.lost;
    }
    return d_move;
  }

  std::vector<Reading> readings_;
  std::vector<Year> years_;
};

}  // namespace besa
#endif
