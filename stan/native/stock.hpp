// The filter's nonlinear parts: functions/growth.stan, functions/survival.stan, and a year's step.
//
// Each class works out its values when made. Its `back` takes the log-likelihood's derivatives in
// those values, and adds to the derivatives in what they came from. A `d_` names such a derivative.
#ifndef BESA_NATIVE_STOCK_HPP
#define BESA_NATIVE_STOCK_HPP

#include <cmath>

namespace besa {

constexpr double LOG_TWO_PI = 1.8378770664093454836;
constexpr double SURE = 8;

struct GrowthLaw {
  double r, shape, log_k;
};

// A sum of logs, taken of a running product, since a log costs as much as a whole reading.
class LogSum {
 public:
  void add(double positive) {
    product_ *= positive > 0 ? positive : NAN;
    if (!(product_ > 1e-100 && product_ < 1e100)) {
      sum_ += std::log(product_);
      product_ = 1;
    }
  }
  void add_log(double log) { sum_ += log; }
  double total() const { return sum_ + std::log(product_); }

 private:
  double product_ = 1, sum_ = 0;
};

// The growth rate at x = ln(B/K), and how much it falls as x rises.
struct Growth {
  double x, raised, lifted, rate, crowding;

  Growth() = default;
  Growth(double x, double stock, const GrowthLaw& law) : x(x) {
    const double power = law.shape - 1, steady = 0.5 * law.r * law.shape;
    if (std::abs(power) > 0.01) {
      raised = power == 1 ? stock : std::exp(power * x);
      lifted = (raised - 1) * (1 / power);
    } else {
      lifted = std::abs(power) < 1e-9 ? x : std::expm1(power * x) / power;
      raised = 1 + power * lifted;
    }
    rate = -steady * lifted;
    crowding = steady * raised;
  }

  // Returns the derivative in x.
  double back(double d_rate, double d_crowding, const GrowthLaw& law, GrowthLaw& d_law) const {
    const double power = law.shape - 1, steady = 0.5 * law.r * law.shape;
    const double d_steady = d_crowding * raised - d_rate * lifted;
    const double lifting = std::abs(power) < 1e-9 ? 0.5 * x * x : (x * raised - lifted) / power;
    d_law.r += 0.5 * law.shape * d_steady;
    d_law.shape += 0.5 * law.r * d_steady + d_crowding * crowding * x - d_rate * steady * lifting;
    return crowding * (power * d_crowding - d_rate);
  }
};

// What an index reads when a share `timing` of the year's growth and catch came before it.
struct LateReading {
  Growth growth;
  double timing, fishing, change, per_root, expected, loading;

  LateReading() = default;
  LateReading(double x, double timing, double harvest, const GrowthLaw& law) : timing(timing) {
    const double stock = std::exp(x);
    growth = Growth(x, stock, law);
    fishing = harvest / stock;
    change = timing * (growth.rate - fishing);
    per_root = 1 / std::sqrt(1 + change * change);
    expected = x + std::asinh(change);
    loading = 1 + timing * (fishing - growth.crowding) * per_root;
  }

  // Returns the derivative in x.
  double back(double d_expected, double d_loading, const GrowthLaw& law, GrowthLaw& d_law) const {
    const double d_change = per_root * (d_expected - d_loading * (loading - 1) * change * per_root);
    const double d_excess = d_loading * timing * per_root;
    const double d_log_fishing = fishing * (d_excess - timing * d_change);
    d_law.log_k -= d_log_fishing;
    return d_expected - d_log_fishing + growth.back(timing * d_change, -d_excess, law, d_law);
  }
};

// A normal variable with mean z and variance 1, given that it is positive.
struct Positive {
  double z, lift, mean, variance;

  Positive() = default;
  Positive(double z, LogSum& log_chance) : z(z) {
    if (z > -8) {
      const double chance = 0.5 * std::erfc(-z * std::sqrt(0.5));
      log_chance.add(chance);
      lift = std::exp(-0.5 * (z * z + LOG_TWO_PI)) / chance;
      mean = z + lift;
      variance = 1 - lift * mean;
      return;
    }
    double rest = 0;
    for (int k = 20; k > 1; --k) rest = k / (rest - z);
    mean = 1 / (rest - z);
    lift = mean - z;
    variance = mean * (rest - mean);
    log_chance.add_log(-0.5 * (z * z + LOG_TWO_PI) - std::log(lift));
  }

  // Returns the derivative in z, with that of the log chance itself.
  double back(double d_mean, double d_lift, double d_variance) const {
    return lift + d_mean * variance + d_lift * (variance - 1)
           + d_variance * ((1 - variance) * mean - lift * variance);
  }
};

// What a year does to a belief about x, before the shock.
struct Move {
  double x, xx;
  double carry;        // of x's covariance with another state
  double shift, lost;  // of that state's mean and covariances, for each unit of that covariance
};

// From one year's x and its variance to the next's, for the stocks that outlive the catch.
class Step {
 public:
  Move move;

  Step() = default;
  Step(double x, double xx, double harvest, double catch_variance, const GrowthLaw& law,
       LogSum& log_survival)
      : xx_(xx), catch_variance_(catch_variance) {
    const double stock = std::exp(x);
    growth_ = Growth(x, stock, law);
    renewal_ = 1 + growth_.rate;
    bend_ = 1;
    if (renewal_ < 0.05) {
      renewal_ = 0.0025 / (0.1 - renewal_);
      bend_ = 400 * renewal_ * renewal_;
    }
    per_renewal_ = 1 / renewal_;
    tilt_ = 1 - growth_.crowding * bend_ * per_renewal_;
    const double grown = stock * renewal_, spread = grown * grown * tilt_ * tilt_ * xx;
    double survivors = grown - harvest;
    kept_ = 1;
    move.shift = move.lost = 0;
    is_cut_ = false;
    if (harvest > 0 && !(survivors > 0 && SURE * SURE * spread < survivors * survivors)) {
      sd_ = std::sqrt(tilt_ * tilt_ * xx + 1e-12);
      per_sd_ = 1 / sd_;
      const double z = std::log(grown * (1 / harvest)) * per_sd_;
      if (z < SURE) {
        is_cut_ = true;
        cut_ = Positive(z, log_survival);
        const double margin = sd_ * cut_.mean;
        survivors = harvest * (margin > 0.01 ? std::exp(margin) - 1 : std::expm1(margin));
        kept_ = cut_.variance;
        move.shift = tilt_ * per_sd_ * cut_.lift;
        move.lost = tilt_ * per_sd_ * tilt_ * per_sd_ * (1 - kept_);
      }
    }
    taken_ = harvest / survivors;
    slope_ = tilt_ * (1 + taken_);
    move.x = std::log(survivors);
    move.carry = slope_ * kept_;
    move.xx = slope_ * move.carry * xx + catch_variance * taken_ * taken_;
  }

  // Sets the derivatives in this year's x and its variance.
  void back(const Move& d, const GrowthLaw& law, GrowthLaw& d_law, double& d_x,
            double& d_xx) const {
    const double d_slope = kept_ * (d.carry + 2 * d.xx * slope_ * xx_);
    const double d_taken = d_slope * tilt_ + 2 * d.xx * catch_variance_ * taken_;
    double d_tilt = d_slope * (1 + taken_);
    // The margin is ln(stock before the catch / catch).
    double d_margin = (1 + taken_) * (d.x - d_taken * taken_);
    d_xx = d.xx * slope_ * move.carry;
    if (is_cut_) {
      const double ratio = tilt_ * per_sd_;
      const double d_kept = slope_ * (d.carry + d.xx * slope_ * xx_) - d.lost * ratio * ratio;
      const double d_ratio = d.shift * cut_.lift + 2 * d.lost * ratio * (1 - kept_);
      const double d_z = cut_.back(d_margin * sd_, d.shift * ratio, d_kept);
      const double d_sd = d_margin * cut_.mean - (d_z * cut_.z + d_ratio * ratio) * per_sd_;
      d_tilt += d_ratio * per_sd_ + d_sd * ratio * xx_;
      d_xx += 0.5 * d_sd * ratio * tilt_;
      d_margin = d_z * per_sd_;
    }
    d_law.log_k += d_margin - d.x;
    const double d_crowding = -d_tilt * per_renewal_;
    double d_rate = (d_margin + d_tilt * (1 - tilt_)) * per_renewal_ * bend_;
    if (bend_ != 1) d_rate += d_crowding * growth_.crowding * 800 * bend_ * renewal_;
    d_x = d_margin + growth_.back(d_rate, d_crowding * bend_, law, d_law);
  }

 private:
  Growth growth_;
  Positive cut_;
  double xx_, catch_variance_, renewal_, per_renewal_, bend_, tilt_, sd_, per_sd_, kept_, slope_;
  double taken_;  // the catch over the survivors
  bool is_cut_;
};

}  // namespace besa
#endif
